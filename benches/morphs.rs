//! A face of 50 sparse targets against plain skinning, by the number of targets that are active.
//!
//! A morphed row includes mixing the weights. The rows take turns, so that a change in the machine's speed
//! touches them all alike.

use std::hint::black_box;
use std::time::{Duration, Instant};

use arcpose::glam::{Vec3, Vec4};
use arcpose::gpu::{Batch, Context, DeviceRig, MorphPass, SkinPass, wgpu};
use arcpose::*;

const SIDE: u32 = 64;
const VERTICES: usize = (SIDE * SIDE) as usize;
const TARGETS: usize = 50;
/// A target moves a square of the grid with this side: a tenth of the face.
const PATCH: u32 = 20;
const INSTANCES: usize = 64;
/// There is a clip for each.
const ACTIVE: [usize; 6] = [0, 1, 5, 10, 25, 50];
const TIME: Duration = Duration::from_secs(6);

/// The built-in skeleton with a grid of vertices, each with four influences, a normal and a tangent. Targets move
/// positions and normals. Every clip keys all of them, as exporters do.
fn face() -> Result<(Character, Mesh)> {
    let (demo, mut rng) = (demo::character(), fastrand::Rng::with_seed(15));
    let mut character = Character::new(demo.skeleton().clone());
    character.add_skin(demo.skins()[0].clone())?;
    let mut targets = Vec::new();
    for morph in 0..TARGETS {
        character.add_morph(Morph::new(format!("shape {morph}"), 0, 0.0))?;
        let corner = rng.u32(..=SIDE - PATCH) * SIDE + rng.u32(..=SIDE - PATCH);
        let vertices = Vec::from_iter((0..PATCH * PATCH).map(|i| corner + i / PATCH * SIDE + i % PATCH));
        let deltas =
            Vec::from_iter(vertices.iter().map(|_| 0.01 * Vec3::new(rng.f32(), rng.f32(), rng.f32())));
        targets.push(MorphTarget::new(morph, vertices, deltas.clone())?.with_normals(deltas)?);
    }
    let times = Vec::from_iter((0..60).map(|frame| frame as f32 / 30.0));
    for active in ACTIVE {
        let mut clip = Clip::new(format!("{active} active"));
        for morph in 0..TARGETS {
            let keys = times.iter().map(|_| if morph < active { 0.1 + 0.9 * rng.f32() } else { 0.0 });
            clip = clip.weight(morph, WeightTrack::linear(&times[..], Vec::from_iter(keys))?);
        }
        character.add_clip(clip)?;
    }
    let positions =
        Vec::from_iter((0..SIDE * SIDE).map(|i| Vec3::new((i % SIDE) as f32, (i / SIDE) as f32, 0.0)));
    let joints = Vec::from_iter((0..4 * VERTICES as u32).map(|i| i / 1024 + i % 4));
    let mesh = Mesh::new(positions, joints, [0.4, 0.3, 0.2, 0.1].repeat(VERTICES))?;
    let mesh =
        mesh.with_normals(vec![Vec3::Z; VERTICES])?.with_tangents(vec![Vec4::X + Vec4::W; VERTICES])?;
    Ok((character, mesh.with_targets(targets)?))
}

/// Times `work` for plain skinning, as `None`, and for each clip. Prints the medians.
fn compare(back_end: &str, mut work: impl FnMut(Option<usize>) -> Result<()>) -> Result<()> {
    let rows = Vec::from_iter([None].into_iter().chain((0..ACTIVE.len()).map(Some)));
    rows.iter().try_for_each(|&row| work(row))?;
    let (mut samples, start) = (vec![Vec::new(); rows.len()], Instant::now());
    while start.elapsed() < TIME {
        for (&row, samples) in rows.iter().zip(&mut samples) {
            let start = Instant::now();
            work(row)?;
            samples.push(start.elapsed());
        }
    }
    samples.iter_mut().for_each(|own| own.sort());
    let median = |row: usize| samples[row][samples[row].len() / 2].as_secs_f64();
    println!("\n{back_end}\n{:<20}{:>10}{:>14}", "row", "ms", "times plain");
    for (index, row) in rows.iter().enumerate() {
        let name =
            row.map_or("plain skinning".into(), |clip| format!("{} of {TARGETS} active", ACTIVE[clip]));
        println!("{name:<20}{:>10.3}{:>14.2}", 1e3 * median(index), median(index) / median(0));
    }
    Ok(())
}

fn main() -> Result<()> {
    let (character, mesh) = face()?;
    let (rig, output, skinning) = (Rig::new(&character)?, Output::skin(0), Skinning::Linear);
    let playing = |clip: usize| Vec::from_iter((0..INSTANCES).map(|i| Instance::new(clip, 0.03 * i as f64)));
    let crowds = Vec::from_iter((0..ACTIVE.len()).map(playing));
    println!("{INSTANCES} faces of {VERTICES} vertices; each target moves {} of them", PATCH * PATCH);

    let evaluator = cpu::Evaluator::new(&rig, &output)?;
    let mut matrices = vec![0.0; INSTANCES * evaluator.floats_per_instance()];
    let (mut weights, mut out) =
        (vec![0.0; INSTANCES * TARGETS], vec![Default::default(); INSTANCES * VERTICES]);
    evaluator.evaluate(&crowds[0], &mut matrices)?;
    compare(&format!("cpu: {}", cpu::description()), |clip| {
        let Some(clip) = clip else { return evaluator.skin(&mesh, skinning, &matrices, black_box(&mut out)) };
        evaluator.sample_morph_weights(&crowds[clip], &mut weights)?;
        evaluator.skin_morphed(&mesh, skinning, &matrices, &weights, black_box(&mut out))
    })?;

    let gpu = pollster::block_on(Context::new())?;
    let finish = |record: &dyn Fn(&mut wgpu::ComputePass<'_>)| {
        let mut encoder = gpu.device().create_command_encoder(&Default::default());
        record(&mut encoder.begin_compute_pass(&Default::default()));
        gpu.queue().submit([encoder.finish()]);
        gpu.device().poll(wgpu::PollType::wait_indefinitely()).expect("a working device");
    };
    let rig = DeviceRig::new(gpu.pipelines(), gpu.queue(), &rig)?;
    let mut batch = Batch::new(&rig, &output, INSTANCES, &Default::default())?;
    let (plain, morphs) = (SkinPass::new(&batch, &mesh, skinning)?, MorphPass::new(&batch)?);
    let morphed = SkinPass::morphed(&batch, &morphs, &mesh, skinning)?;
    batch.prepare(gpu.queue(), &crowds[0])?;
    finish(&|pass| batch.record(pass));
    compare(&format!("gpu: {}", gpu.description()), |clip| {
        batch.prepare(gpu.queue(), &crowds[clip.unwrap_or(0)])?;
        finish(&|pass| match clip {
            None => plain.record(pass),
            Some(_) => {
                morphs.record(pass);
                morphed.record(pass);
            }
        });
        Ok(())
    })
}

//! The speed of a crowd's poses against that of one character's batch, and the cost of each level of detail.

use std::hint::black_box;

use arcpose::cpu::{CrowdEvaluator, Evaluator};
use arcpose::gpu::{Batch, BatchOptions, Context, CrowdOptions, DeviceCrowd, DeviceRig, wgpu};
use arcpose::{Character, Instance, Output, Result, Rig, demo};

use crate::common::{error, instances, playheads};
use crate::scene::{CHARACTERS, Cast, INSTANCES};
use crate::turns::{finish, medians, timed};

/// Each crowd's name, characters and levels of detail.
const CROWDS: [(&str, usize, &[usize]); 5] = [
    ("crowd: 30 characters, 200 clips, levels 0, 1 and 2", CHARACTERS, &[0, 1, 2]),
    ("crowd: 30 characters, 200 clips, level 0", CHARACTERS, &[0]),
    ("crowd: 30 characters, 200 clips, level 1", CHARACTERS, &[1]),
    ("crowd: 30 characters, 200 clips, level 2", CHARACTERS, &[2]),
    ("crowd: 1 character, 200 clips, level 0", 1, &[0]),
];

struct Row<'a> {
    name: &'static str,
    joints: usize,
    error: f64,
    /// Computes a frame, and returns its seconds.
    frame: Box<dyn FnMut() -> Result<f64> + 'a>,
}

/// The baselines. The first plays what the crowd plays; the second has so few clips that they stay in the cache.
fn batches(cast: &Cast) -> [(&'static str, Character, Vec<Instance>); 2] {
    let own = demo::character();
    let few = instances(&playheads(&own, INSTANCES, 1));
    [
        ("batch: 1 character, the same 200 clips, level 0", cast.lead.clone(), instances(&cast.playheads)),
        ("batch: 1 character, its own 5 clips, level 0", own, few),
    ]
}

pub fn on_cpu(cast: &Cast) -> Result<()> {
    let (mut rows, joints) = (Vec::new(), INSTANCES * cast.joints[0]);
    for (name, character, instances) in batches(cast) {
        let (evaluator, mut out) =
            (Evaluator::new(&Rig::new(&character)?, &Output::skin(0))?, vec![0.0; 12 * joints]);
        evaluator.evaluate(&instances, &mut out)?;
        let error = error(&character, &instances, &out);
        let frame = Box::new(move || timed(|| evaluator.evaluate(&instances, black_box(&mut out))));
        rows.push(Row { name, joints, error, frame });
    }
    for (name, characters, levels) in CROWDS {
        let (scene, mut evaluator) = (cast.scene(characters, levels)?, CrowdEvaluator::default());
        evaluator.evaluate(&scene.crowd, |_| true);
        let error = cast.error(&scene, |id| evaluator.matrices_of(id).expect("every instance is visible"))?;
        let joints = cast.joints_in(&scene)?;
        let frame = Box::new(move || {
            timed(|| {
                black_box(&mut evaluator).evaluate(&scene.crowd, |_| true);
                Ok(())
            })
        });
        rows.push(Row { name, joints, error, frame });
    }
    compare("Poses on the CPU", rows, 4.0)
}

pub fn on_device(cast: &Cast, gpu: &Context) -> Result<()> {
    let mut rows = Vec::new();
    for (name, character, instances) in batches(cast) {
        let rig = DeviceRig::new(gpu.pipelines(), gpu.queue(), &Rig::new(&character)?)?;
        let mut batch = Batch::new(&rig, &Output::skin(0), INSTANCES, &BatchOptions::default())?;
        batch.prepare(gpu.queue(), &instances)?;
        finish(gpu, |encoder| batch.encode(encoder));
        let error = error(&character, &instances, &read(gpu, batch.matrices())?);
        let frame = Box::new(move || Ok(finish(gpu, |encoder| batch.encode(encoder))));
        rows.push(Row { name, joints: INSTANCES * cast.joints[0], error, frame });
    }
    let plain = CROWDS.map(|crowd| (crowd, CrowdOptions::default()));
    let whole = (
        ("crowd: levels 0, 1 and 2, with history and bounds", CHARACTERS, &[0, 1, 2][..]),
        CrowdOptions::default().history(true).bounds(true),
    );
    for ((name, characters, levels), options) in plain.into_iter().chain([whole]) {
        let mut scene = cast.scene(characters, levels)?;
        let mut on_device = DeviceCrowd::new(gpu.pipelines(), &scene.crowd, &options)?;
        on_device.prepare(gpu.queue(), &mut scene.crowd)?;
        finish(gpu, |encoder| on_device.encode(encoder));
        let (floats, placements) =
            (read(gpu, on_device.matrices())?, read::<[u32; 12]>(gpu, on_device.placements())?);
        let error = cast.error(&scene, |id| &floats[12 * placements[id.slot()][0] as usize..])?;
        let joints = cast.joints_in(&scene)?;
        let frame = Box::new(move || {
            on_device.prepare(gpu.queue(), &mut scene.crowd)?;
            finish(gpu, |_| {});
            Ok(finish(gpu, |encoder| on_device.encode(encoder)))
        });
        rows.push(Row { name, joints, error, frame });
    }
    compare("Poses on the device, from submit to idle, without uploads", rows, 6.0)
}

fn read<T: bytemuck::Pod>(gpu: &Context, buffer: &wgpu::Buffer) -> Result<Vec<T>> {
    pollster::block_on(gpu.read(gpu.device().create_command_encoder(&Default::default()), buffer))
}

/// Prints each row's speed per joint as a multiple of each baseline's.
fn compare(title: &str, mut rows: Vec<Row<'_>>, seconds: f64) -> Result<()> {
    let times = medians(&mut rows, seconds, |row| (row.frame)())?;
    let speeds: Vec<f64> = rows.iter().zip(&times).map(|(row, time)| row.joints as f64 / time).collect();
    println!(
        "\n{title:<58}{:>8}{:>9}{:>12}{:>11}{:>9}{:>9}",
        "joints", "ms", "millions/s", "200 clips", "5 clips", "error"
    );
    for ((Row { name, joints, error, .. }, time), speed) in rows.iter().zip(times).zip(&speeds) {
        let (ms, millions, same, few) = (time * 1e3, speed / 1e6, speed / speeds[0], speed / speeds[1]);
        println!("{name:<58}{joints:>8}{ms:>9.2}{millions:>12.1}{same:>10.2}x{few:>8.2}x{error:>9.1e}");
    }
    Ok(())
}

//! The same source on wgpu 30, beside wgpu 31 in one program.

use arcpose::gpu30::{
    Batch, BatchOptions, Context, CrowdOptions, DeviceCrowd, DeviceRig, Reader, Shape, SkinPass, wgpu,
};
use arcpose::*;
use pollster::block_on;

use crate::crowd::poser::capacity;
use crate::support::random::Random;
use crate::support::skip;

#[test]
fn poses_vertices_and_arrays_match_the_reference() {
    let Ok(context) = block_on(Context::new()).map_err(skip) else { return };
    // On OpenGL, the last context of one wgpu version closes the display under the other version too.
    std::mem::forget((context.clone(), crate::support::gpu()));
    let mut random = Random::new(30);
    let (character, output) = (random.character(40), Output::skin(0));
    let (rig, instances) = (Rig::new(&character).unwrap(), Vec::from_iter((0..70).map(|_| random.layered())));
    for shape in [Shape::PerInstance, Shape::PerJoint] {
        let mut reader =
            block_on(Reader::new(&context, &rig, &output, &BatchOptions::default().shape(shape))).unwrap();
        let poses = block_on(reader.evaluate(&instances)).unwrap();
        assert!(reference::max_error(&character, &instances, &output, poses.floats()).unwrap() < 1e-5);
    }

    let (rig, mesh) =
        (DeviceRig::new(context.pipelines(), context.queue(), &rig).unwrap(), random.mesh(10, 4, 20));
    let mut batch = Batch::new(&rig, &output, 1, &BatchOptions::default().history(true)).unwrap();
    let skin = SkinPass::new(&batch, &mesh, Skinning::Linear).unwrap();
    let mut encoder: wgpu::CommandEncoder = context.device().create_command_encoder(&Default::default());
    batch.prepare(context.queue(), &instances[..1]).unwrap();
    batch.encode(&mut encoder);
    skin.encode(&mut encoder);
    let found: Vec<SkinnedVertex> = block_on(context.read(encoder, skin.vertices())).unwrap();
    let matrices = reference::matrices(&character, &instances[0], &output).unwrap();
    for (found, expected) in found.iter().zip(reference::skin(&mesh, &matrices, Skinning::Linear).unwrap()) {
        assert!(found.position.as_dvec3().distance(expected.position) < 1e-4);
    }

    let (keys, mut out) = (random.keys(5), [0.0; 60]);
    let job = ArrayJob::matrices(&keys, Layout::Rows).unwrap();
    block_on(context.run(&job, &mut out)).unwrap();
    assert!(out.iter().zip(reference::run(&job).unwrap()).all(|(&a, b)| (f64::from(a) - b).abs() < 1e-6));
    context.device().destroy();
    assert!(block_on(context.run(&job, &mut out)).is_err());
}

/// This is what the Bevy plugin uses.
#[test]
fn a_culled_crowd_with_history_and_a_fade_matches_the_reference() {
    let Ok(context) = block_on(Context::new()).map_err(skip) else { return };
    std::mem::forget((context.clone(), crate::support::gpu()));
    let (character, output, mut crowd) =
        (demo::character(), Output::skin(0), Crowd::new(capacity()).unwrap());
    let hero = crowd.add_character(&character, std::slice::from_ref(&output)).unwrap();
    let [walk, run] = [0, 1].map(|clip| crowd.add_clip(hero, &character.clips()[clip]).unwrap());
    let id = [(); 2].map(|()| crowd.spawn(hero, Layer::of(walk, 0.0)).unwrap())[1];
    let usage = wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_DST;
    let visible = context.device().create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: 256,
        usage,
        mapped_at_creation: false,
    });
    context.queue().write_buffer(&visible, 0, bytemuck::cast_slice(&[1, id.slot() as u32]));
    let options = CrowdOptions::default().history(true).visible_from(&visible).compile_in_background(true);
    let mut device = DeviceCrowd::new(context.pipelines(), &crowd, &options).unwrap();
    let encoder = || context.device().create_command_encoder(&Default::default());
    crowd.fade_to(id, Layer::of(run, 0.0), 0.4).unwrap();
    let mut floats: Vec<f32> = Vec::new();
    // The first frame is dropped, the second has the general kernel, and the third a lean one.
    for frame in 0..3 {
        crowd
            .set_clock(0.1 * f64::from(frame))
            .and_then(|()| device.prepare(context.queue(), &mut crowd))
            .unwrap();
        let mut encoder = encoder();
        device.encode(&mut encoder);
        if frame > 0 {
            floats = block_on(context.read(encoder, device.matrices())).unwrap();
            assert_eq!(device.missing_kernels().map(|missing| missing.run().unwrap()).is_some(), frame == 1);
        }
    }
    let placements: Vec<[u32; 12]> = block_on(context.read(encoder(), device.placements())).unwrap();
    assert_eq!([placements[0][6], placements[1][6]], [0, 1]);
    for (first, time, share) in [(placements[1][0], 0.2, 0.5), (placements[1][1], 0.1, 5.0 / 32.0)] {
        let mix =
            Instance::layered([Layer::new(0, time).weight(1.0 - share), Layer::new(1, time).weight(share)]);
        let own = &floats[12 * first as usize..][..12 * 53];
        assert!(reference::max_error(&character, &[mix], &output, own).unwrap() < 1e-5);
    }
}

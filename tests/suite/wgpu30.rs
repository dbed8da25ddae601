//! The same source on wgpu 30, beside wgpu 31 in one program.

use arcpose::gpu30::{Batch, BatchOptions, Context, DeviceRig, Reader, Shape, SkinPass};
use arcpose::*;
use pollster::block_on;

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
    let mut encoder: gpu30::wgpu::CommandEncoder =
        context.device().create_command_encoder(&Default::default());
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

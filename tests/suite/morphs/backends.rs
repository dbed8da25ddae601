//! Random faces on the CPU and on a device, against the reference.

use arcpose::glam::DMat4;
use arcpose::gpu::{Batch, BatchOptions, BoundsPass, DeviceRig, MorphPass, SkinPass, wgpu};

use super::*;
use crate::skinning::METHODS;

#[test]
fn random_layers_give_the_reference_weights_and_vertices() {
    for (seed, (morphs, vertices)) in (0..).zip([(1, 1), (7, 63), (20, 64), (65, 65), (12, 300)]) {
        let mut random = Random::new(seed);
        let character = random_face(&mut random, morphs, vertices);
        let (merged, skinning) = (character.merged_mesh().unwrap(), METHODS[seed as usize % 2]);
        let instances = Vec::from_iter((0..70).map(|_| random.layered()));
        for engine in fast_engines() {
            let mut animator = engine.animator(&character, &merged.output).unwrap();
            let (mut weights, mut found) = (Vec::new(), Vec::new());
            let keep = |_, chunk: &[f32]| {
                weights.extend_from_slice(chunk);
                Ok::<_, Error>(())
            };
            animator.stream_morph_weights(instances.clone(), keep).unwrap();
            let keep = |_, chunk: &[SkinnedVertex]| {
                found.extend_from_slice(chunk);
                Ok::<_, Error>(())
            };
            animator.stream_vertices(&merged.mesh, skinning, instances.clone(), keep).unwrap();
            for (index, instance) in instances.iter().enumerate() {
                let place = format!("seed {seed}, {}, instance {index}", engine.backend());
                let expected = reference::morph_weights(&character, instance).unwrap();
                assert_weights(&weights[index * morphs..], &expected, &place);
                let matrices = reference::matrices(&character, instance, &merged.output).unwrap();
                let mesh = &character.primitives().unwrap()[0].mesh;
                let expected = reference::skin_morphed(mesh, &matrices, &expected, skinning).unwrap();
                assert_near(&found[index * vertices..], &expected, &place);
            }
        }
    }
}

#[test]
fn boxes_hold_all_that_the_clips_reach() {
    let mut random = Random::new(11);
    let character = random_face(&mut random, 9, 80);
    let (merged, rig, instances) =
        (character.merged_mesh().unwrap(), Rig::new(&character).unwrap(), random.instances(60));
    let evaluator = cpu::Evaluator::new(&rig, &merged.output).unwrap();
    let mut matrices = vec![0.0; instances.len() * evaluator.floats_per_instance()];
    evaluator.evaluate(&instances, &mut matrices).unwrap();
    for skinning in METHODS {
        let (hull, mut all) =
            (Hull::new(&merged.mesh, skinning), vec![vec![Aabb::default(); instances.len()]]);
        evaluator.bounds(&hull, &matrices, &mut all[0]).unwrap();
        if let Some(context) = gpu() {
            let rig = DeviceRig::new(context.pipelines(), context.queue(), &rig).unwrap();
            let mut batch = Batch::new(&rig, &merged.output, instances.len(), &Default::default()).unwrap();
            batch.prepare(context.queue(), &instances).unwrap();
            let bounds = BoundsPass::new(&batch, &hull).unwrap();
            all.push(read(&context, bounds.boxes(), |encoder| {
                batch.encode(encoder);
                bounds.encode(encoder);
            }));
        }
        for (index, &instance) in instances.iter().enumerate() {
            for vertex in skinned(&Engine::new(Backend::Reference).unwrap(), &character, instance, skinning) {
                assert!(all.iter().all(|boxes| boxes[index].contains(vertex.position)), "instance {index}");
            }
        }
    }
}

#[test]
fn a_box_grows_by_the_range_of_the_weights_and_no_more() {
    let mut character = lifter();
    character.add_clip(ramp(0, -2.0, 3.0)).unwrap();
    let merged = character.merged_mesh().unwrap();
    let hull = Hull::new(&merged.mesh.with_weight_range(1, 0.0, 5.0).unwrap(), Skinning::Linear);
    let evaluator = cpu::Evaluator::new(&Rig::new(&character).unwrap(), &merged.output).unwrap();
    let (mut matrices, mut boxes) = ([0.0; 12], [Aabb::default()]);
    evaluator.evaluate(&[Instance::REST], &mut matrices).unwrap();
    evaluator.bounds(&hull, &matrices, &mut boxes).unwrap();
    assert!(boxes[0].min.abs_diff_eq(Vec3::new(2.0, -2.0, 0.0), 1e-3), "{boxes:?}");
    assert!(boxes[0].max.abs_diff_eq(Vec3::new(2.0, 3.0, 5.0), 1e-3), "{boxes:?}");
}

#[test]
fn the_hosts_edits_and_the_callers_shader_go_on_top_in_a_culled_batch() {
    let (Some(context), character) = (gpu(), lifter()) else { return };
    let (merged, queue) = (character.merged_mesh().unwrap(), context.queue());
    let rig = DeviceRig::new(context.pipelines(), queue, &Rig::new(&character).unwrap()).unwrap();
    let options = BatchOptions::default().visible_from(&storage(&context, &[2_u32, 2, 0, 0]));
    let mut batch = Batch::new(&rig, &merged.output, 3, &options).unwrap();
    let mut morphs = MorphPass::new(&batch).unwrap();
    let skin = SkinPass::morphed(&batch, &morphs, &merged.mesh, Skinning::Linear).unwrap();
    batch.prepare(queue, &[Instance::REST; 3]).unwrap();
    let frame = |morphs: &MorphPass| {
        let vertices: Vec<SkinnedVertex> = read(&context, skin.vertices(), |encoder| {
            batch.encode(encoder);
            morphs.encode(encoder);
            let source = "@group(0) @binding(0) var<storage, read_write> weights: array<f32>;
                @compute @workgroup_size(1) fn main() { weights[1] += 2.0; }";
            compute(&context, encoder, source, &[morphs.weights().as_entire_binding()], 1);
            skin.encode(encoder);
        });
        Vec::from_iter(vertices.iter().map(|vertex| vertex.position.to_array()))
    };
    let edits =
        [(2, MorphEdit::add(0, 0.25)), (0, MorphEdit::set(1, 1.0)), (2, MorphEdit::towards(0, 1.0, 0.5))];
    morphs.set_edits(queue, &edits).unwrap();
    assert_error(
        morphs.set_edits(queue, &[(1, MorphEdit::set(2, 1.0))]),
        &["instance 1: there is no morph 2"],
    );
    assert_error(morphs.set_edits(queue, &[(3, MorphEdit::set(0, 1.0))]), &["there is no instance 3"]);
    assert_eq!(frame(&morphs), [[2.0, 0.25, 3.0], [0.0; 3], [2.0, 0.75, 0.0]]);
    morphs.set_edits(queue, &[]).unwrap();
    assert_eq!(frame(&morphs), [[2.0, 0.25, 2.0], [0.0; 3], [2.0, 0.25, 0.0]]);

    let other = Batch::new(&rig, &merged.output, 3, &Default::default()).unwrap();
    assert_error(SkinPass::morphed(&other, &morphs, &merged.mesh, Skinning::Linear), &["another batch"]);
}

#[test]
fn the_library_function_morphs_in_the_callers_shader() {
    let (Some(context), mut random) = (gpu(), Random::new(5)) else { return };
    let character = random_face(&mut random, 30, 128);
    let mesh = &character.primitives().unwrap()[0].mesh;
    let weights =
        Vec::from_iter((0..30).map(|morph| if morph % 3 == 0 { 0.0 } else { 1.5 * random.signed() }));
    let given = (0..128)
        .map(|i| [mesh.positions()[i].extend(0.0), mesh.normals()[i].extend(0.0), mesh.tangents()[i]]);
    let (vertices, on_device) = (storage(&context, &Vec::from_iter(given)), storage(&context, &weights));
    let targets = gpu::target_texture(context.pipelines(), context.queue(), mesh).unwrap();
    let source = "@group(0) @binding(0) var<storage, read_write> vertices: array<ArcposeVertex>;
        @group(0) @binding(1) var<storage> weights: array<f32>;
        @group(0) @binding(2) var targets: texture_2d<u32>;
        @compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {
            var vertex = vertices[id.x];
            let deltas = arcpose_morph_deltas(targets, id.x);
            for (var i = deltas.x; i < deltas.y; i++) {
                vertex = arcpose_morph(vertex, targets, i, weights[arcpose_morph_of(targets, i)]);
            }
            vertices[id.x] = arcpose_skin(mat3x4f(1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0), vertex);
        }";
    let resources = [
        vertices.as_entire_binding(),
        on_device.as_entire_binding(),
        wgpu::BindingResource::TextureView(&targets),
    ];
    let found = read(&context, &vertices, |encoder| compute(&context, encoder, source, &resources, 2));
    let weights = Vec::from_iter(weights.into_iter().map(f64::from));
    let expected = reference::skin_morphed(mesh, &[DMat4::IDENTITY; 12], &weights, Skinning::Linear).unwrap();
    assert_near(&found, &expected, "the caller's shader");
}

//! Skinned vertices and their boxes.

use arcpose::glam::{Quat, Vec3};
use arcpose::*;

use crate::support::random::Random;
use crate::support::*;

pub const METHODS: [Skinning; 2] = [Skinning::Linear, Skinning::DualQuaternion];

/// Asserts on both back ends that vertices match the reference, and lie inside their instance's box.
pub fn assert_skins(character: &Character, instances: &[Instance], layout: Layout, skinning: Skinning) {
    let (merged, rig) = (character.merged_mesh().unwrap(), Rig::new(character).unwrap());
    let (mesh, output, hull) =
        (&merged.mesh, merged.output.layout(layout), Hull::new(&merged.mesh, skinning));
    let count = mesh.positions().len();

    let evaluator = cpu::Evaluator::new(&rig, &output).unwrap();
    let mut matrices = vec![0.0; instances.len() * evaluator.floats_per_instance()];
    let (mut vertices, mut boxes) =
        (vec![SkinnedVertex::default(); instances.len() * count], vec![Aabb::default(); instances.len()]);
    evaluator.evaluate(instances, &mut matrices).unwrap();
    evaluator.skin(mesh, skinning, &matrices, &mut vertices).unwrap();
    evaluator.bounds(&hull, &matrices, &mut boxes).unwrap();
    let mut results = vec![("cpu", vertices, boxes)];
    #[cfg(feature = "wgpu31")]
    if let Some(context) = gpu() {
        let rig = gpu::DeviceRig::new(context.pipelines(), context.queue(), &rig).unwrap();
        let mut batch = gpu::Batch::new(&rig, &output, instances.len(), &Default::default()).unwrap();
        let (skin, bounds) = (
            gpu::SkinPass::new(&batch, mesh, skinning).unwrap(),
            gpu::BoundsPass::new(&batch, &hull).unwrap(),
        );
        batch.prepare(context.queue(), instances).unwrap();
        let vertices = read(&context, skin.vertices(), |encoder| {
            batch.encode(encoder);
            skin.encode(encoder);
        });
        results.push(("gpu", vertices, read(&context, bounds.boxes(), |encoder| bounds.encode(encoder))));
    }

    for (index, instance) in instances.iter().enumerate() {
        let expected =
            reference::skin(mesh, &reference::matrices(character, instance, &output).unwrap(), skinning)
                .unwrap();
        let size = expected.iter().map(|vertex| vertex.position.abs().max_element()).fold(1.0, f64::max);
        for (name, vertices, boxes) in &results {
            for (found, expected) in vertices[index * count..].iter().zip(&expected) {
                let place =
                    || format!("{name}, {skinning:?}, instance {index}: {found:?} is not {expected:?}");
                assert!(found.position.as_dvec3().distance(expected.position) < 2e-5 * size, "{}", place());
                assert!(found.normal.as_dvec3().distance(expected.normal) < 1e-3, "{}", place());
                assert!(found.tangent.as_dvec4().distance(expected.tangent) < 1e-3, "{}", place());
                assert!(boxes[index].contains(found.position), "{} in {:?}", place(), boxes[index]);
            }
        }
    }
}

/// The CPU skins whole vectors of instances one way, and the rest another.
#[test]
fn many_instances_are_skinned_and_morphed_as_each_is_alone() {
    let (mut random, mut character) = (Random::new(40), demo::character());
    let morphs = ["a", "b", "c"].map(|name| character.add_morph(Morph::new(name, 0, 0.0)).unwrap());
    let (count, rig) = (2600, Rig::new(&character).unwrap());
    let mut vectors = |count: usize| {
        Vec::from_iter((0..count).map(|_| Vec3::from_array([(); 3].map(|()| random.0.f32() - 0.5))))
    };
    let targets = [(0, 3, 1.0), (1, 7, 0.5), (1, 5, 1.0), (2, 1000, 1.0)].map(|(morph, step, weight)| {
        let moved = Vec::from_iter((0..count as u32).step_by(step));
        let target = MorphTarget::new(morphs[morph], moved.clone(), vectors(moved.len())).unwrap();
        target.with_normals(vectors(moved.len())).unwrap().at_weight(weight).unwrap()
    });
    let (joints, weights) =
        (0..3 * count as u32).map(|i| (i * 7 % 53, (i % 5) as f32)).unzip::<_, _, Vec<_>, Vec<_>>();
    let mesh = Mesh::new(vectors(count), joints, weights).unwrap().with_normals(vectors(count)).unwrap();
    let tangents = Vec::from_iter(vectors(count).into_iter().map(|tangent| tangent.extend(-1.0)));
    let mesh = mesh.with_tangents(tangents).unwrap().with_targets(targets).unwrap();
    let instances =
        Vec::from_iter(demo::crowd(&character).take(35).map(|instance| instance.root(random.affine())));
    let weights = Vec::from_iter((0..3 * 35).map(|i| if i % 4 == 0 { 0.0 } else { random.0.f32() }));

    for layout in [Layout::Rows, Layout::Mat4] {
        let evaluator = cpu::Evaluator::new(&rig, &Output::skin(0).layout(layout)).unwrap();
        let (each, mut all) = (evaluator.floats_per_instance(), vec![SkinnedVertex::default(); 35 * count]);
        let (mut matrices, mut alone) = (vec![0.0; 35 * each], all[..count].to_vec());
        evaluator.evaluate(&instances, &mut matrices).unwrap();
        evaluator.skin_morphed(&mesh, Skinning::Linear, &matrices, &weights, &mut all).unwrap();
        for (index, found) in all.chunks(count).enumerate() {
            let (matrices, weights) = (&matrices[index * each..][..each], &weights[3 * index..][..3]);
            evaluator.skin_morphed(&mesh, Skinning::Linear, matrices, weights, &mut alone).unwrap();
            assert!(found == alone, "instance {index} in {layout:?}");
        }
    }
}

#[test]
fn random_meshes_match_the_reference_and_stay_in_their_boxes() {
    for (vertices, influences, layout) in
        [(1, 1, Layout::Rows), (65, 4, Layout::Mat4), (31, 7, Layout::Rows), (100, 12, Layout::Rows)]
    {
        let mut random = Random::new(influences as u64);
        let mut character = random.character(24);
        character.add_primitive(Primitive::new(random.mesh(vertices, influences, 12), 0, Some(0))).unwrap();
        let instances = random.instances(9);
        METHODS.iter().for_each(|&skinning| assert_skins(&character, &instances, layout, skinning));
    }
}

#[test]
fn boxes_are_not_much_larger_than_the_figure() {
    let character = demo::character();
    let (merged, instances) = (character.merged_mesh().unwrap(), [Instance::new(0, 0.3)]);
    let evaluator = cpu::Evaluator::new(&Rig::new(&character).unwrap(), &merged.output).unwrap();
    let (mut matrices, mut boxes) = (vec![0.0; evaluator.floats_per_instance()], [Aabb::default()]);
    evaluator.evaluate(&instances, &mut matrices).unwrap();
    for skinning in METHODS {
        assert_skins(&character, &instances, Layout::Rows, skinning);
        evaluator.bounds(&Hull::new(&merged.mesh, skinning), &matrices, &mut boxes).unwrap();
        assert!((boxes[0].max - boxes[0].min).cmplt(Vec3::new(1.0, 2.1, 1.3)).all(), "{boxes:?}");
    }
}

/// A vertex at (1.5, 1, 0) with these weights on the shoulder and the elbow, which twists by 120°.
fn twisted(weights: [f32; 2], scale: Vec3) -> Character {
    let mut character = arm();
    character.add_skin(Skin::from_rest_pose(character.skeleton(), [0, 1]).unwrap()).unwrap();
    let twist =
        RotationTrack::new([0.0], [Quat::from_rotation_x(120_f32.to_radians())], Curve::SLERP).unwrap();
    character
        .add_clip(Clip::new("").rotation(1, twist).scale(1, VectorTrack::step([0.0], [scale]).unwrap()))
        .unwrap();
    let mesh = Mesh::new([Vec3::new(1.5, 1.0, 0.0)], [0, 1], weights)
        .unwrap()
        .with_tangents([[1.0, 0.0, 0.0, 1.0].into()]);
    character.add_primitive(Primitive::new(mesh.unwrap(), 0, Some(0))).unwrap();
    character
}

#[test]
fn dual_quaternions_keep_the_girth_that_linear_blending_loses() {
    let (character, sine) = (twisted([0.5, 0.5], Vec3::ONE), 3_f32.sqrt() / 2.0);
    for engine in engines() {
        let [linear, dual] =
            METHODS.map(|method| skinned(&engine, &character, Instance::new(0, 0.0), method)[0].position);
        assert!(linear.abs_diff_eq(Vec3::new(1.5, 0.25, sine / 2.0), 1e-6), "{linear}");
        assert!(dual.abs_diff_eq(Vec3::new(1.5, 0.5, sine), 1e-6), "{dual}");
    }
}

#[test]
fn one_influence_lands_alike_under_any_scale_and_a_mirror_flips_the_bitangent() {
    for scale in
        [[2.0, 0.5, 3.0], [-1.0, 2.0, 1.0], [1.0, 0.0, 1.0], [0.0, 2.0, 0.0], [0.0; 3], [1e-3, 1.0, 50.0]]
    {
        let character = twisted([0.0, 1.0], scale.into());
        let expected = Vec3::new(1.0 + 0.5 * scale[0], -0.5 * scale[1], 3_f32.sqrt() / 2.0 * scale[1]);
        for engine in engines() {
            for vertex in METHODS.map(|method| skinned(&engine, &character, Instance::new(0, 0.0), method)[0])
            {
                assert!(
                    vertex.position.abs_diff_eq(expected, 1e-5),
                    "{scale:?} on {}: {vertex:?}",
                    engine.backend()
                );
                assert_eq!(vertex.tangent.w, scale[0].signum());
            }
        }
    }
}

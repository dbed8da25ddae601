//! The parts of a crowd that a renderer uses, one by one.

use arcpose::glam::{Affine3A, DMat4, Vec3};
use arcpose::gpu::{Context, CrowdOptions, CrowdSkinPass, DeviceCrowd, Shape, wgpu};
use arcpose::*;

use super::poser::{INSTANCES, Poser, capacity, difference, from_rows};
use crate::support::random::Random;
use crate::support::*;

/// The demo's character in a crowd, with its first clip.
pub fn add_demo(crowd: &mut Crowd) -> (Character, CharacterId, ClipId) {
    let character = demo::character();
    let hero = crowd.add_character(&character, &[Output::skin(0)]).unwrap();
    let clip = crowd.add_clip(hero, &character.clips()[0]).unwrap();
    (character, hero, clip)
}

pub fn expected(character: &Character, instance: impl Into<Instance>) -> Vec<DMat4> {
    reference::matrices(character, &instance.into(), &Output::skin(0)).unwrap()
}

/// The matrices of `id`, after whatever `record` does.
pub fn matrices_of(
    context: &Context,
    device: &DeviceCrowd,
    id: InstanceId,
    record: impl FnOnce(&mut wgpu::CommandEncoder),
) -> Vec<DMat4> {
    let [first, _, count, ..] = read::<[u32; 12]>(context, device.placements(), record)[id.slot()];
    from_rows(&read(context, device.matrices(), |_| {})[12 * first as usize..][..12 * count as usize])
}

#[test]
fn thirty_characters_share_one_copy_of_their_clips() {
    let (character, mut crowd) = (demo::character(), Crowd::new(Capacity::default()).unwrap());
    let first = crowd.add_character(&character, &[Output::skin(0)]).unwrap();
    let clips: Vec<ClipId> =
        character.clips().iter().cycle().take(200).map(|clip| crowd.add_clip(first, clip).unwrap()).collect();
    let alone = crowd.pool_bytes();
    for _ in 1..30 {
        let other = crowd.add_character(&character, &[Output::skin(0)]).unwrap();
        clips.iter().for_each(|&clip| crowd.check_clip(other, clip).unwrap());
    }
    assert!(crowd.pool_bytes() * 10 <= alone * 11, "{} against {alone}", crowd.pool_bytes());
}

#[test]
fn a_character_keeps_its_own_bone_lengths() {
    let stretch = |(node, length): (&Node, f32)| {
        Node::new(
            node.name(),
            node.parent(),
            Transform::new(node.rest().translation * length, node.rest().rotation, node.rest().scale),
        )
    };
    let nodes: Vec<Node> = arm().skeleton().nodes().iter().zip([1.0, 3.0, 1.0]).map(stretch).collect();
    let line = |from: Vec3, to: Vec3| VectorTrack::linear([0.0, 1.0], [from, to]).unwrap();
    let clip =
        turn(1, 0.0, 90.0).translation(0, line(Vec3::ZERO, Vec3::Z)).translation(1, line(Vec3::X, Vec3::X));
    Poser::each(|mut crowd, mut poser| {
        let short = crowd.add_character(&arm(), &[Output::model()]).unwrap();
        let clip = crowd.add_clip(short, &clip).unwrap();
        let long =
            crowd.add_character(&Character::new(Skeleton::new(nodes.clone()).unwrap()), &[Output::model()]);
        crowd.remove_character(short).unwrap();
        let id = crowd.spawn(long.unwrap(), Layer::of(clip, 1.0)).unwrap();
        // Its bones are twice as long in all, so it travels twice as far.
        let tip = poser.whole_frame(&mut crowd)[id.slot()].now[2].w_axis.truncate().as_vec3();
        assert!(tip.abs_diff_eq(Vec3::new(3.0, 1.0, 2.0), 1e-5), "{tip}");
    });
}

#[test]
fn a_translation_that_only_a_compressed_clip_has_leaves_the_others_alone() {
    Poser::each(|mut crowd, mut poser| {
        let (mut character, small, walk) = add_demo(&mut crowd);
        let nodes = character.skeleton().nodes().iter().map(|node| {
            Node::new(node.name(), node.parent(), Transform::from_translation(2.0 * node.rest().translation))
        });
        let mut giant = Character::new(Skeleton::new(Vec::from_iter(nodes)).unwrap());
        giant.add_skin(character.skins()[0].clone()).unwrap();
        let giant = crowd.add_character(&giant, &[Output::skin(0)]).unwrap();
        let id = crowd.spawn(giant, Layer::of(walk, 0.3)).unwrap();
        let before = poser.whole_frame(&mut crowd).remove(id.slot()).now;

        let stretch = VectorTrack::linear([0.0, 1.0], [Vec3::NEG_Y * 0.3, Vec3::NEG_Y * 0.5]).unwrap();
        let clip = Clip::new("stretch").translation(character.skeleton().find("hand.R").unwrap(), stretch);
        character.add_clip(clip).unwrap();
        character.compress_clips(&compress::Options::default(), |_| {}).unwrap();
        let stretch = crowd.add_clip(small, character.clip("stretch").unwrap()).unwrap();
        // Alone, and then among instances of another clip.
        for _ in 0..10 {
            assert!(difference(&poser.whole_frame(&mut crowd)[id.slot()].now, &before) < 1e-5);
            crowd.spawn(giant, Layer::of(stretch, 0.5)).unwrap();
        }
    });
}

#[test]
fn layers_mix_in_a_crowd_that_has_no_scale() {
    Poser::each(|mut crowd, mut poser| {
        let (character, hero, first) = add_demo(&mut crowd);
        let second = crowd.add_clip(hero, &character.clips()[1]).unwrap();
        for mode in [LayerMode::Blend, LayerMode::Override, LayerMode::Additive, LayerMode::AdditiveFromRest]
        {
            let mix = |under: Layer, over: Layer| Instance::layered([under, over.mode(mode).weight(0.6)]);
            let id = crowd.spawn(hero, mix(Layer::of(first, 0.2), Layer::of(second, 0.4))).unwrap();
            let expected = expected(&character, mix(Layer::new(0, 0.2), Layer::new(1, 0.4)));
            assert!(difference(&poser.whole_frame(&mut crowd)[id.slot()].now, &expected) < 1e-5, "{mode:?}");
        }
    });
}

#[test]
fn the_first_scale_in_a_crowd_shows() {
    let nodes = Vec::from_iter(arm().skeleton().nodes().iter().map(|node| {
        Node::new(node.name(), node.parent(), Transform::new(Vec3::X, glam::Quat::IDENTITY, Vec3::splat(1.5)))
    }));
    let grow =
        Clip::new("grow").scale(1, VectorTrack::linear([0.0, 1.0], [Vec3::ONE, Vec3::splat(3.0)]).unwrap());
    let cases = [(arm(), grow), (Character::new(Skeleton::new(nodes).unwrap()), turn(1, 0.0, 90.0))];
    for (mut character, clip) in cases {
        let instance = Instance::new(character.add_clip(clip.clone()).unwrap(), 0.5);
        let expected = reference::matrices(&character, &instance, &Output::model()).unwrap();
        Poser::each(|mut crowd, mut poser| {
            let plain = crowd.add_character(&arm(), &[Output::model()]).unwrap();
            crowd.spawn(plain, Instance::REST).unwrap();
            poser.whole_frame(&mut crowd);
            let scaled = crowd.add_character(&character, &[Output::model()]).unwrap();
            let clip = crowd.add_clip(scaled, &clip).unwrap();
            let id = crowd.spawn(scaled, Layer::of(clip, 0.5)).unwrap();
            assert!(difference(&poser.whole_frame(&mut crowd)[id.slot()].now, &expected) < 1e-5);
        });
    }
}

#[test]
fn a_loop_is_as_exact_after_a_year() {
    Poser::each(|mut crowd, mut poser| {
        let (character, hero, clip) = add_demo(&mut crowd);
        let id = crowd.spawn(hero, Layer::of(clip, 0.1).wrap(Wrap::Loop).speed(1.25)).unwrap();
        // The rate is kept to 2⁻³² cycles a second, so the phase drifts slowly, but every step stays exact.
        crowd.set_clock(3600.0).unwrap();
        let hour = &poser.whole_frame(&mut crowd)[id.slot()].now;
        assert!(difference(hour, &expected(&character, Layer::new(0, 4500.1).wrap(Wrap::Loop))) < 1e-5);

        let period = f64::from(character.clips()[0].duration()) / 1.25;
        let [start, step, round] = [0.0, 0.001, period].map(|seconds| {
            crowd.set_clock(3.2e7 + seconds).unwrap();
            poser.whole_frame(&mut crowd)[id.slot()].now.clone()
        });
        assert!(difference(&start, &round) < 1e-5);
        assert!((1e-4..2e-2).contains(&difference(&start, &step)));
    });
}

#[test]
fn the_box_of_a_culled_instance_follows_its_root() {
    Poser::each(|mut crowd, mut poser| {
        let (character, hero, clip) = add_demo(&mut crowd);
        let mesh = character.merged_mesh().unwrap().mesh;
        crowd.set_bounds(hero, &mesh, Skinning::Linear).unwrap();
        let [seen, unseen] = [(); 2].map(|()| crowd.spawn(hero, Layer::of(clip, 0.3)).unwrap());
        poser.frame(&mut crowd, &[seen]);

        let root = Affine3A::from_rotation_translation(about_z(90.0), Vec3::new(100.0, 0.0, -50.0));
        [seen, unseen].into_iter().for_each(|id| crowd.set_root(id, root).unwrap());
        let frame = poser.frame(&mut crowd, &[]);
        for (id, pose) in [(seen, Instance::new(0, 0.3)), (unseen, Instance::REST)] {
            let bounds = frame[id.slot()].bounds;
            assert!((bounds.max - bounds.min).max_element() < 3.0, "{bounds:?}");
            for vertex in
                reference::skin(&mesh, &expected(&character, pose.root(root)), Skinning::Linear).unwrap()
            {
                let point = vertex.to_f32().position;
                assert!(
                    point.clamp(bounds.min, bounds.max).distance(point) < 1e-4,
                    "{point} outside {bounds:?}"
                );
            }
        }
    });
}

#[test]
fn a_shader_can_fill_the_instances_and_edit_the_local_poses() {
    let Some(context) = gpu() else { return };
    let mut crowd = Crowd::new(capacity()).unwrap();
    let arm_id = crowd.add_character(&arm(), &[Output::model()]).unwrap();
    let clip = crowd.add_clip(arm_id, &turn(1, 0.0, 90.0)).unwrap();
    let (_, _, foreign) = add_demo(&mut crowd);
    let ids = [(); 3].map(|()| crowd.spawn(arm_id, Instance::REST).unwrap());
    let instances = storage(&context, &[[0.0_f32; 28]; INSTANCES]);
    let options = CrowdOptions::default().instances_from(&instances).local_poses(true).shape(Shape::PerJoint);
    let mut device = DeviceCrowd::new(context.pipelines(), &crowd, &options).unwrap();
    device.prepare(context.queue(), &mut crowd).unwrap();

    let fill = format!(
        "@group(0) @binding(0) var<storage, read_write> instances: array<ArcposeInstance>;
        @compute @workgroup_size(3) fn main(@builtin(local_invocation_index) slot: u32) {{
            let root = mat3x4f(vec4(1.0, 0.0, 0.0, 0.0), vec4(0.0, 1.0, 0.0, 0.0), vec4(0.0, 0.0, 1.0, 5.0));
            instances[slot] = arcpose_instance(root, array({}u, {}u, 99999u)[slot], 1.0, ARCPOSE_CLAMP);
        }}",
        clip.index(),
        foreign.index()
    );
    let edit = "@group(0) @binding(0) var<storage> placements: array<ArcposePlacement>;
        @group(0) @binding(1) var<storage, read_write> locals: array<ArcposeTransform>;
        @compute @workgroup_size(3) fn main(@builtin(local_invocation_index) slot: u32) {
            locals[placements[slot].locals + 2u].translation.x = 2.0;
        }";
    let mut encoder = encoder(&context);
    compute(&context, &mut encoder, &fill, &[instances.as_entire_binding()], 1);
    device.record_sampling(&mut encoder.begin_compute_pass(&Default::default()));
    let buffers = [device.placements(), device.local_poses().unwrap()];
    compute(&context, &mut encoder, edit, &buffers.map(wgpu::Buffer::as_entire_binding), 1);
    device.record_hierarchy(&mut encoder.begin_compute_pass(&Default::default()));
    context.queue().submit([encoder.finish()]);
    // Another skeleton's clip, like one that is not there, plays the rest pose.
    for (id, tip) in ids.into_iter().zip([[1.0, 2.0, 5.0], [3.0, 0.0, 5.0], [3.0, 0.0, 5.0]]) {
        let found = matrices_of(&context, &device, id, |_| {})[2].w_axis.truncate();
        assert!(found.abs_diff_eq(tip.into(), 1e-5), "{found}");
    }
}

#[test]
fn the_cpu_lets_the_caller_edit_local_poses() {
    let (mut crowd, mut evaluator) = (Crowd::new(capacity()).unwrap(), cpu::CrowdEvaluator::default());
    let (character, hero, walk) = add_demo(&mut crowd);
    let arm_id = crowd.add_character(&arm(), &[Output::model()]).unwrap();
    let (edited, walker) =
        (crowd.spawn(arm_id, Instance::REST).unwrap(), crowd.spawn(hero, Layer::of(walk, 0.4)).unwrap());
    evaluator.evaluate(&crowd, |_| true);
    assert_error(evaluator.compose(&crowd), &["not been sampled"]);
    evaluator.sample_local_poses(&crowd, |_| true);
    evaluator.local_poses_mut(edited).unwrap()[1].rotation = about_z(90.0);
    evaluator.compose(&crowd).unwrap();
    let tip = from_rows(evaluator.matrices_of(edited).unwrap())[2].w_axis.truncate();
    assert!(tip.abs_diff_eq([1.0, 1.0, 0.0].into(), 1e-6), "{tip}");
    let found = from_rows(evaluator.matrices_of(walker).unwrap());
    assert!(difference(&found, &expected(&character, Layer::new(0, 0.4))) < 1e-5);
}

#[test]
fn skinning_follows_the_reference() {
    let mut crowd = Crowd::new(capacity()).unwrap();
    let ((character, hero, clip), mesh) = (add_demo(&mut crowd), Random::new(3).mesh(70, 4, 53));
    let ids = [0.1, 0.2, 0.3].map(|time| crowd.spawn(hero, Layer::of(clip, time)).unwrap());
    let check = |skinning: Skinning, time: f64, found: &[SkinnedVertex]| {
        let expected = reference::skin(&mesh, &expected(&character, Layer::new(0, time)), skinning).unwrap();
        for (found, expected) in found.iter().zip(expected.into_iter().map(|vertex| vertex.to_f32())) {
            assert!(found.position.abs_diff_eq(expected.position, 1e-4), "{found:?} for {expected:?}");
            assert!(found.normal.abs_diff_eq(expected.normal, 1e-4), "{found:?} for {expected:?}");
        }
    };
    let (mut evaluator, mut vertices) = (cpu::CrowdEvaluator::default(), vec![SkinnedVertex::default(); 70]);
    evaluator.evaluate(&crowd, |_| true);
    let options = CrowdOptions::default().skinning(Skinning::DualQuaternion).shape(Shape::PerJoint);
    let mut on_device =
        gpu().map(|context| (DeviceCrowd::new(context.pipelines(), &crowd, &options).unwrap(), context));
    for skinning in [Skinning::Linear, Skinning::DualQuaternion] {
        evaluator.skin(ids[1], &mesh, skinning, &mut vertices).unwrap();
        check(skinning, 0.2, &vertices);

        let Some((device, context)) = &mut on_device else { continue };
        let mut skin = CrowdSkinPass::new(device, &mesh, skinning, 2).unwrap();
        device.prepare(context.queue(), &mut crowd).unwrap();
        assert_error(skin.prepare(context.queue(), &crowd, &ids), &["instances in this skinning pass"]);
        skin.prepare(context.queue(), &crowd, &[ids[2], ids[0]]).unwrap();
        let found: Vec<SkinnedVertex> = read(context, skin.vertices(), |encoder| {
            let mut pass = encoder.begin_compute_pass(&Default::default());
            device.record(&mut pass);
            skin.record(&mut pass);
        });
        check(skinning, 0.3, &found[..70]);
        check(skinning, 0.1, &found[70..]);
    }
}

#[test]
fn matrices_go_to_an_offset_of_the_callers_buffer_and_to_a_texture() {
    let Some(context) = gpu() else { return };
    let mut crowd = Crowd::new(capacity()).unwrap();
    let (character, hero, clip) = add_demo(&mut crowd);
    let id = [0.1, 0.6].map(|time| crowd.spawn(hero, Layer::of(clip, time)).unwrap())[1];
    let own = storage(&context, &vec![7.0_f32; 64 + 4096 * 12]);
    let options = CrowdOptions::default().matrices_at(&own, 256).matrix_texture(true).shape(Shape::PerJoint);
    let mut device = DeviceCrowd::new(context.pipelines(), &crowd, &options).unwrap();
    device.prepare(context.queue(), &mut crowd).unwrap();

    let copy = "@group(0) @binding(0) var matrices: texture_2d<f32>;
        @group(0) @binding(1) var<storage> placements: array<ArcposePlacement>;
        @group(0) @binding(2) var<storage, read_write> out: array<mat3x4f>;
        @compute @workgroup_size(53) fn main(@builtin(local_invocation_index) joint: u32) {
            out[joint] = arcpose_texture_matrix(matrices, placements[1].matrices + joint);
        }";
    let (out, expected) = (storage(&context, &[0.0_f32; 53 * 12]), expected(&character, Layer::new(0, 0.6)));
    let from_texture: Vec<f32> = read(&context, &out, |encoder| {
        device.encode(encoder);
        let texture = wgpu::BindingResource::TextureView(device.matrix_texture().unwrap());
        let resources = [texture, device.placements().as_entire_binding(), out.as_entire_binding()];
        compute(&context, encoder, copy, &resources, 1);
    });
    assert!(difference(&from_rows(&from_texture), &expected) < 1e-5);
    let first = read::<[u32; 12]>(&context, device.placements(), |_| {})[id.slot()][0] as usize;
    let floats: Vec<f32> = read(&context, &own, |_| {});
    assert_eq!((&floats[..64], &floats[64 + 12 * first..][..53 * 12]), (&[7.0; 64][..], &from_texture[..]));

    let refused =
        |offset| DeviceCrowd::new(context.pipelines(), &crowd, &options.clone().matrices_at(&own, offset));
    assert_error(refused(4), &["matrix buffer", "offset"]);
    assert_error(refused(512), &["matrix buffer", "bytes"]);
}

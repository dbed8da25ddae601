//! Whole poses, on paper and against the reference.

use std::f32::consts::FRAC_1_SQRT_2;

use arcpose::glam::{Affine3A, Quat, Vec3};
use arcpose::*;

use crate::support::random::Random;
use crate::support::*;

fn bending_arm() -> Character {
    let mut character = arm();
    character.add_clip(turn(1, 0.0, 90.0)).unwrap();
    character
}

#[test]
fn a_bent_arm() {
    let (character, root3) = (bending_arm(), 3_f32.sqrt());
    assert_at(&character, Instance::new(0, 1.0), 2, [1.0, 1.0, 0.0]);
    assert_at(&character, Instance::new(0, 1.0 / 3.0), 2, [1.0 + root3 / 2.0, 0.5, 0.0]);
    assert_at(&character, Instance::REST, 2, [2.0, 0.0, 0.0]);
    let root = Affine3A::from_rotation_translation(about_z(90.0), Vec3::Z);
    assert_at(&character, Instance::new(0, 1.0).root(root), 2, [-1.0, 1.0, 1.0]);
}

#[test]
fn uneven_scale_shears_a_turned_child() {
    let mut character = arm();
    let stretch = VectorTrack::step([0.0], [Vec3::new(3.0, 1.0, 1.0)]).unwrap();
    character.add_clip(turn(1, 0.0, 90.0).scale(0, stretch)).unwrap();
    assert_at(&character, Instance::new(0, 0.5), 2, [3.0 + 3.0 * FRAC_1_SQRT_2, FRAC_1_SQRT_2, 0.0]);
}

#[test]
fn wrap_modes_hold_for_a_week_and_backwards() {
    let (character, week) = (bending_arm(), 604_800.0);
    let third = [1.0 + 3_f32.sqrt() / 2.0, 0.5, 0.0];
    for start in [0.0, week, -week] {
        assert_at(&character, Instance::new(0, start + 4.0 / 3.0).wrap(Wrap::Loop), 2, third);
        assert_at(&character, Instance::new(0, start + 5.0 / 3.0).wrap(Wrap::PingPong), 2, third);
        assert_at(&character, Instance::new(0, start - 1.0 / 3.0).wrap(Wrap::PingPong), 2, third);
    }
    assert_at(&character, Instance::new(0, 1e300), 2, [1.0, 1.0, 0.0]);
    assert_at(&character, Instance::new(0, -1e300), 2, [2.0, 0.0, 0.0]);
}

#[test]
fn every_kind_of_track_at_awkward_sizes() {
    for (nodes, count) in
        [(1, 0), (1, 1), (7, 7), (63, 65), (64, 9), (65, 63), (256, 3), (257, 64), (1100, 5)]
    {
        let mut random = Random::new(nodes as u64);
        let (character, instances) = (random.character(nodes), random.instances(count));
        let layout = if nodes % 2 == 0 { Layout::Mat4 } else { Layout::Rows };
        assert_matches(&character, &instances, &Output::model().layout(layout), 1e-5);
        assert_matches(&character, &instances, &Output::skin(0).attach(nodes / 2).layout(layout), 1e-5);
    }
}

#[test]
fn nodes_that_never_move_follow_those_that_do() {
    let mut random = Random::new(4);
    for nodes in [40, 300] {
        let mut character = Character::new(random.skeleton(nodes));
        let skin = random.character(nodes).skins()[0].clone();
        character.add_skin(skin).unwrap();
        for _ in 0..3 {
            let moved = (0..nodes / 8).map(|_| random.0.usize(..nodes)).filter(|node| node % 11 != 10);
            let turns = moved.fold(Clip::new(""), |clip, node| {
                clip.rotation(node, turn(0, 10.0, 80.0).tracks_of(0).unwrap().rotation.clone().unwrap())
            });
            character.add_clip(turns).unwrap();
        }
        for output in [Output::model(), Output::skin(0).layout(Layout::Mat4)] {
            assert_matches(&character, &random.instances(9), &output, 1e-5);
        }
    }
}

#[test]
fn a_chain_of_1024_with_unrelated_times_and_four_layers() {
    let mut random = Random::new(5);
    let link = |i: usize| Node::new("", i.checked_sub(1), Transform::from_translation(Vec3::X * 0.01));
    let mut character = Character::new(Skeleton::new(Vec::from_iter((0..1024).map(link))).unwrap());
    let clip = (0..1024).fold(Clip::new("writhe"), |clip, node| {
        // Crowded keys make the search long, so that a driver's limit on loops would show.
        let times: Vec<f32> =
            (0..200).map(|key| (key as f32 / 199.0).powi(12) * (1.0 + node as f32 * 1e-4)).collect();
        let keys: Vec<Quat> = times.iter().map(|_| Quat::from_scaled_axis(0.05 * random.vector())).collect();
        clip.rotation(node, RotationTrack::new(times, keys, Curve::CIRCULAR).unwrap())
    });
    character.add_clip(clip).unwrap();
    let layered = Instance::layered([1e-6, 2e-5, 1e-4, 0.3].map(|time| Layer::new(0, time)));
    assert_matches(&character, &[Instance::new(0, 1e-5), Instance::new(0, 0.5)], &Output::model(), 2e-5);
    assert_matches(&character, &[layered], &Output::model(), 2e-5);
}

#[test]
fn keys_beyond_one_texture_layer() {
    let mut random = Random::new(6);
    let times: Vec<f32> = (0..540_000).map(|key| key as f32 / 64.0).collect();
    let (end, mut character) = (f64::from(times[times.len() - 1]), arm());
    let track = RotationTrack::new(times, random.keys(540_000), Curve::CIRCULAR).unwrap();
    character.add_clip(Clip::new("long").rotation(1, track)).unwrap();
    assert!(Rig::new(&character).unwrap().bytes() > 2048 * 2048 * 16);
    let instances: Vec<Instance> = (0..200).map(|i| Instance::new(0, end - 1.37 * f64::from(i))).collect();
    assert_matches(&character, &instances, &Output::model(), 1e-5);
}

#[test]
fn more_instances_than_a_binding_or_a_dispatch_holds() {
    let (character, output, count) = (demo::character(), Output::skin(0), 60_001);
    for engine in fast_engines() {
        let (mut crowd, mut seen, mut chunks) = (demo::crowd(&character), 0, 0);
        let check = |first: usize, floats: &[f32]| {
            let instances: Vec<Instance> = crowd.by_ref().take(floats.len() / (53 * 12)).collect();
            for index in [0, instances.len() / 2, instances.len() - 1] {
                let floats = &floats[index * 53 * 12..][..53 * 12];
                assert!(reference::max_error(&character, &instances[index..=index], &output, floats)? < 1e-5);
            }
            assert_eq!(first, seen);
            (seen, chunks) = (seen + instances.len(), chunks + 1);
            Ok::<_, Error>(())
        };
        engine
            .animator(&character, &output)
            .unwrap()
            .stream(demo::crowd(&character).take(count), check)
            .unwrap();
        assert!(seen == count && chunks > 2);
    }
    // With a workgroup to an instance, this is more than one dimension of a dispatch.
    let instances: Vec<Instance> = (0..66_001).map(|i| Instance::new(0, f64::from(i) / 66_000.0)).collect();
    assert_matches(&bending_arm(), &instances, &Output::nodes([2]), 1e-6);
}

#[test]
#[cfg(feature = "wgpu31")]
fn the_one_call_forms() {
    let (character, instances) = (bending_arm(), [Instance::new(0, 1.0)]);
    let on_gpu = gpu().map(|_| gpu::evaluate_blocking(&character, &instances, &Output::model()));
    for poses in on_gpu.into_iter().chain([evaluate(&character, &instances, &Output::model())]) {
        assert!(poses.unwrap().matrix(0, 2).unwrap().w_axis.abs_diff_eq([1.0, 1.0, 0.0, 1.0].into(), 1e-6));
    }
}

#[test]
fn a_compiled_clip_is_at_most_four_times_its_keys() {
    for (keys, related) in [(1, true), (2, false), (3, false), (100, true), (100, false)] {
        let mut random = Random::new(7);
        let mut character =
            Character::new(Skeleton::new(vec![Node::new("", None, Transform::IDENTITY); 50]).unwrap());
        let (bare, common) = (Rig::new(&character).unwrap().bytes(), random.times(keys));
        let clip = (0..50).fold(Clip::new(""), |clip, node| {
            let [a, b, c] = [(); 3].map(|()| if related { common.clone() } else { random.times(keys) });
            let vectors: Vec<Vec3> = (0..keys).map(|_| random.scale()).collect();
            let clip = clip.rotation(node, RotationTrack::new(a, random.keys(keys), Curve::SLERP).unwrap());
            clip.translation(node, VectorTrack::linear(b, vectors.clone()).unwrap())
                .scale(node, VectorTrack::linear(c, vectors).unwrap())
        });
        character.add_clip(clip).unwrap();
        let key_bytes = 4 * keys * (50 * 10 + if related { 1 } else { 150 });
        assert!(
            Rig::new(&character).unwrap().bytes() - bare <= 4 * key_bytes + 256 * 50,
            "{keys} keys, {related}"
        );
    }
}

#[test]
fn the_cpu_back_end_allocates_nothing() {
    let mut random = Random::new(8);
    let evaluator = cpu::Evaluator::new(&Rig::new(&random.character(20)).unwrap(), &Output::skin(0)).unwrap();
    let instances: Vec<Instance> =
        (0..5000).map(|i| if i % 100 == 0 { random.layered() } else { random.layer().into() }).collect();
    let mut out = vec![0.0; instances.len() * evaluator.floats_per_instance()];
    // Allocations are counted on one thread, so the pool has only that one.
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| {
        assert_eq!(
            allocation_counter::measure(|| evaluator.evaluate(&instances, &mut out).unwrap()).count_total,
            0
        );
    });
}

/// With 1,000 instances the caller works alone, with 6,000 beside the pool, and with 16,000 the pool works alone.
#[test]
fn poses_and_errors_are_the_same_however_threads_share_them() {
    let mut random = Random::new(9);
    let evaluator = cpu::Evaluator::new(&Rig::new(&random.character(20)).unwrap(), &Output::model()).unwrap();
    let mut instances: Vec<Instance> = (0..1000).map(|_| random.layer().into()).collect();
    let mut alone = vec![0.0; instances.len() * evaluator.floats_per_instance()];
    evaluator.evaluate(&instances, &mut alone).unwrap();
    for times in [6, 16] {
        instances = instances[..1000].repeat(times);
        let mut out = vec![0.0; times * alone.len()];
        evaluator.evaluate(&instances, &mut out).unwrap();
        assert!(out.chunks(alone.len()).all(|part| part == alone), "{times}");

        instances[5555] = Instance::new(0, f64::NAN);
        assert_error(evaluator.evaluate(&instances, &mut out), &["instance 5555", "time"]);
    }
}

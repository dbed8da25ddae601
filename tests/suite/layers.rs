//! Layers, on paper and against the reference.

use std::f32::consts::FRAC_1_SQRT_2 as HALF;

use arcpose::glam::Vec3;
use arcpose::*;

use crate::support::random::Random;
use crate::support::*;

const BEND: usize = 0;
const LIFT: usize = 1;
const GROW: usize = 2;

/// BEND turns the elbow from 0° to 90°. LIFT raises the shoulder from 2 to 4 and holds it at 90°. GROW
/// scales the shoulder from 2 to 6 and turns the elbow from 90° to 180°. Mask 0 is the forearm.
fn character() -> Character {
    let (mut character, track) = (arm(), |from, to| VectorTrack::linear([0.0, 1.0], [from, to]).unwrap());
    character.add_clip(turn(1, 0.0, 90.0)).unwrap();
    character.add_clip(turn(0, 90.0, 90.0).translation(0, track(Vec3::Z * 2.0, Vec3::Z * 4.0))).unwrap();
    character.add_clip(turn(1, 90.0, 180.0).scale(0, track(Vec3::splat(2.0), Vec3::splat(6.0)))).unwrap();
    character.add_mask(Mask::subtree(character.skeleton(), 1).unwrap()).unwrap();
    character
}

#[track_caller]
fn assert_tip<const N: usize>(layers: [Layer; N], expected: [f32; 3]) {
    assert_at(&character(), Instance::layered(layers), 2, expected);
}

fn end_of(clip: usize) -> Layer {
    Layer::new(clip, 1.0)
}

#[test]
fn blend_is_a_weighted_mean() {
    // Both joints stand at 45°, and the shoulder at half of 4.
    assert_tip([end_of(BEND).weight(3.0), end_of(LIFT).weight(3.0)], [HALF, HALF + 1.0, 2.0]);
    assert_tip([end_of(BEND).weight(0.01)], [1.0, 1.0, 0.0]);
    assert_tip([end_of(BEND), end_of(LIFT).weight(-1.0)], [1.0, 1.0, 0.0]);
    assert_tip([end_of(BEND).weight(1e-7), end_of(LIFT).weight(0.0)], [2.0, 0.0, 0.0]);
    assert_tip([end_of(LIFT).mask(0)], [2.0, 0.0, 0.0]);
    assert_tip([end_of(BEND).weight(1e6), end_of(BEND).weight(1e6)], [1.0, 1.0, 0.0]);
}

#[test]
fn override_moves_towards_its_pose_within_its_mask() {
    let bend = end_of(BEND).mode(LayerMode::Override).mask(0);
    assert_tip([end_of(LIFT), bend], [-1.0, 1.0, 4.0]);
    assert_tip([bend.weight(5.0), end_of(LIFT)], [-1.0, 1.0, 4.0]);
    assert_tip([end_of(LIFT), bend.weight(0.5)], [-HALF, 1.0 + HALF, 4.0]);
    assert_tip([end_of(LIFT), bend, Layer::new(BEND, 0.0).mode(LayerMode::Override)], [2.0, 0.0, 0.0]);
}

#[test]
fn additive_adds_the_change_from_its_reference() {
    let (additive, from_rest) = (LayerMode::Additive, LayerMode::AdditiveFromRest);
    assert_tip([end_of(BEND), end_of(LIFT).mode(additive).weight(0.5)], [1.0, 1.0, 1.0]);
    assert_tip([end_of(BEND), end_of(LIFT).mode(from_rest)], [-1.0, 1.0, 4.0]);
    // The scale triples and the elbow turns by 90°; at half weight it doubles, and turns by 45°.
    assert_tip([end_of(GROW).mode(additive)], [3.0, 3.0, 0.0]);
    assert_tip([end_of(GROW).mode(additive).weight(0.5)], [2.0 + 2.0 * HALF, 2.0 * HALF, 0.0]);
    assert_tip(
        [Layer::new(GROW, 0.0), Layer::new(GROW, 0.5).mode(additive)],
        [4.0 - 4.0 * HALF, 4.0 * HALF, 0.0],
    );
}

#[test]
fn additive_over_zero_scale_has_a_ratio_of_one() {
    let mut character = arm();
    character
        .add_clip(
            Clip::new("").scale(0, VectorTrack::linear([0.0, 1.0], [Vec3::ZERO, Vec3::ONE * 5.0]).unwrap()),
        )
        .unwrap();
    assert_at(&character, end_of(0).mode(LayerMode::Additive).into(), 2, [2.0, 0.0, 0.0]);
}

#[test]
fn random_mixes_match_the_reference() {
    let mut random = Random::new(11);
    let character = random.character(30);
    let mixes: Vec<Instance> = (0..300).map(|_| random.layered().root(random.affine())).collect();
    assert_matches(&character, &mixes, &Output::skin(0), 1e-5);
    let mut blend = |count: usize| {
        Instance::layered((0..count % 5).map(|_| random.layer().weight(random.signed() + 0.8)))
    };
    assert_matches(&character, &Vec::from_iter((0..100).map(&mut blend)), &Output::model(), 1e-5);
}

#[test]
fn local_poses_come_out_and_go_back_in() {
    let mut random = Random::new(12);
    let (character, output) = (random.character(21), Output::skin(0));
    let instances: Vec<Instance> = (0..19).map(|_| random.layered().root(random.affine())).collect();
    let evaluator = cpu::Evaluator::new(&Rig::new(&character).unwrap(), &output).unwrap();
    for engine in engines() {
        let (mut locals, mut out) =
            (Vec::new(), vec![0.0; instances.len() * evaluator.floats_per_instance()]);
        let keep = |_, poses: &[Transform]| {
            locals.extend_from_slice(poses);
            Ok::<_, Error>(())
        };
        engine.animator(&character, &output).unwrap().stream_local_poses(instances.clone(), keep).unwrap();
        evaluator.compose(&instances, &locals, &mut out).unwrap();
        assert!(reference::max_error(&character, &instances, &output, &out).unwrap() < 1e-5);
        locals[22].scale.x = f32::NAN;
        assert_error(evaluator.compose(&instances, &locals, &mut out), &["instance 1: node 1", "scale"]);
    }
}

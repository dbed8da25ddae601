//! What an FBX take does between its frames: keys, steps and fast turns. The files have 10 frames a second.

use arcpose::import::{Importer, Limits};
use arcpose::*;
use serde_json::json;

use crate::support::fbx::{ELBOW, Fbx, Join, SHOULDER};
use crate::support::fbx_records::leaf;
use crate::support::*;

/// An arm whose shoulder rises by `keys`, in a take of `seconds`.
fn rising(seconds: f64, keys: &[(f64, f64)], ways: &[Join]) -> Fbx {
    let mut file = Fbx::skeleton(json!({}));
    let layer = file.take_of(seconds);
    let curve = file.curve(layer, SHOULDER, "Lcl Translation", "Y", keys);
    file.join(curve, ways);
    file
}

/// An arm whose elbow turns about z by `keys`, in a take of a second.
fn turning(keys: &[(f64, f64)]) -> Character {
    let mut file = Fbx::skeleton(json!({}));
    let layer = file.take_of(1.0);
    file.curve(layer, ELBOW, "Lcl Rotation", "Z", keys);
    file.load().unwrap()
}

#[track_caller]
fn assert_heights(character: &Character, expected: &[(f64, f32)]) {
    for &(time, height) in expected {
        assert_at(character, Instance::new(0, time), 0, [0.0, height, 0.0]);
    }
}

#[track_caller]
fn assert_turned(character: &Character, time: f64, degrees: f32) {
    let (sin, cos) = (degrees % 360.0).to_radians().sin_cos();
    assert_at(character, Instance::new(0, time), 2, [1.0 + cos, sin, 0.0]);
}

#[test]
fn keys_between_the_frames_are_kept() {
    let keys = [(0.0, 0.0), (0.125, 0.0), (0.15625, 1.0), (0.1875, 0.0), (1.0, 0.0)];
    let character = rising(1.0, &keys, &[Join::Line]).load().unwrap();
    assert_heights(&character, &[(0.125, 0.0), (0.140625, 0.5), (0.15625, 1.0), (0.1875, 0.0)]);
}

#[test]
fn so_are_those_of_a_second_layer_and_of_its_weight() {
    let mut file = Fbx::skeleton(json!({}));
    let take = file.take("move", json!({"LocalStart": 0, "LocalStop": 1}));
    let [base, added] = [json!({}), json!({"BlendMode": 0, "Weight": 100})].map(|own| file.layer(take, own));
    file.curve(base, SHOULDER, "Lcl Translation", "Y", &[(0.0, 0.0), (1.0, 1.0)]);
    file.curve(added, SHOULDER, "Lcl Translation", "Y", &[(0.0, 0.0), (0.25, 2.0), (0.5, 1.0)]);
    file.curve(added, added, "Weight", "X", &[(0.5, 100.0), (0.75, 0.0), (1.0, 100.0)]);
    assert_heights(&file.load().unwrap(), &[(0.25, 2.25), (0.75, 0.75), (1.0, 2.0)]);
}

#[test]
fn a_step_stays_a_step_on_a_frame_or_between_two() {
    let keys = [(0.0, 0.0), (0.5, 2.0), (0.75, 3.0), (1.0, 1.0)];
    let held = rising(1.0, &keys, &[Join::Step]).load().unwrap();
    assert_heights(&held, &[(0.499, 0.0), (0.5, 2.0), (0.749, 2.0), (0.75, 3.0), (0.999, 3.0), (1.0, 1.0)]);
    let early = rising(1.0, &keys, &[Join::StepAtOnce]).load().unwrap();
    assert_heights(&early, &[(0.0, 0.0), (0.001, 2.0), (0.5, 2.0), (0.501, 3.0), (0.75, 3.0), (0.751, 1.0)]);
    let mixed = rising(1.0, &keys, &[Join::Line, Join::Step, Join::Line, Join::Line]).load().unwrap();
    assert_heights(&mixed, &[(0.25, 1.0), (0.749, 2.0), (0.75, 3.0), (0.875, 2.0)]);
}

#[test]
fn a_step_in_one_part_leaves_the_others_moving() {
    let mut file = Fbx::skeleton(json!({}));
    let layer = file.take_of(1.0);
    file.curve(layer, SHOULDER, "Lcl Translation", "Z", &[(0.0, 0.0), (1.0, 1.0)]);
    let turn = file.curve(layer, SHOULDER, "Lcl Rotation", "Z", &[(0.0, 0.0), (0.25, 270.0)]);
    file.join(turn, &[Join::Step]);
    let character = file.load().unwrap();
    assert_at(&character, Instance::new(0, 0.249), 1, [1.0, 0.0, 0.249]);
    assert_at(&character, Instance::new(0, 0.25), 1, [0.0, -1.0, 0.25]);
}

#[test]
fn a_blend_shape_steps_too() {
    let mut file = Fbx::skeleton(json!({}));
    let mesh = file.mesh(SHOULDER, &[[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]], &[&[0, 1, 2]]);
    let deformer = file.object("Deformer", ["Deformer::face", "BlendShape"], Some(mesh), Vec::new());
    let channel =
        file.object("Deformer", ["SubDeformer::blink", "BlendShapeChannel"], Some(deformer), Vec::new());
    let shape = vec![leaf("Indexes", json!([[0]])), leaf("Vertices", json!([[0.0, 0.0, 1.0]]))];
    file.object("Geometry", ["Geometry::blink", "Shape"], Some(channel), shape);
    file.extend(channel, leaf("DeformPercent", json!([0])));
    let layer = file.take_of(1.0);
    let curve = file.curve(layer, channel, "DeformPercent", "X", &[(0.0, 0.0), (0.25, 100.0), (0.28, 0.0)]);
    file.join(curve, &[Join::Step]);
    let character = file.load().unwrap();
    for (time, depth) in [(0.249, 0.0), (0.25, 1.0), (0.279, 1.0), (0.281, 0.0)] {
        let vertices = skinned(&engines()[0], &character, Instance::new(0, time), Skinning::Linear);
        assert_eq!(vertices[0].position.z, depth, "at {time} s");
    }
}

#[test]
fn a_fast_turn_goes_its_own_way_round() {
    for in_a_frame in [180.0, 240.0, -300.0, 360.0, 720.0] {
        let two_keys = [(0.0, 0.0), (1.0, 10.0 * in_a_frame)];
        let baked = Vec::from_iter((0..=10).map(f64::from).map(|frame| (frame / 10.0, frame * in_a_frame)));
        for character in [turning(&two_keys), turning(&baked)] {
            for time in [0.03125, 0.0625, 0.125] {
                assert_turned(&character, time, (10.0 * time * in_a_frame) as f32);
            }
            assert_warnings(character.warnings(), &[]);
        }
    }
}

#[test]
fn a_baked_angle_that_wraps_round_is_no_turn() {
    let character = turning(&[(0.0, 150.0), (0.1, 170.0), (0.2, -170.0), (0.3, -150.0)]);
    assert_turned(&character, 0.125, 175.0);
    assert_warnings(character.warnings(), &["node 1 \"elbow\": baked angles that wrap round"]);
    // No range of one turn holds both of these.
    let flip = turning(&[(0.0, 90.0), (0.1, 90.0), (0.2, 450.0), (0.3, 450.0)]);
    assert_turned(&flip, 0.125, 180.0);
}

#[test]
fn a_curve_that_repeats_has_its_keys_in_every_round() {
    let mut file = Fbx::skeleton(json!({}));
    let layer = file.take_of(2.0);
    let curve = file.curve(layer, SHOULDER, "Lcl Translation", "Y", &[(0.0, 0.0), (0.125, 1.0), (0.5, 0.0)]);
    file.repeat(curve);
    assert_heights(&file.load().unwrap(), &[(0.625, 1.0), (1.0625, 0.5), (1.625, 1.0)]);
}

#[test]
fn the_work_follows_the_keys_and_not_the_length_of_the_take() {
    // Eight million frames.
    let (seconds, keys) = (8e5, [(0.0, 0.0), (1.0, 1.0), (4e5, 3.0)]);
    for (way, halfway) in [(Join::Step, 1.0), (Join::Line, 2.0)] {
        let (bytes, mut character) = (rising(seconds, &keys, &[way]).binary(), None);
        let used = allocation_counter::measure(|| character = import::parse(&bytes).ok());
        assert!(used.bytes_max < 1 << 20, "{used:?}");
        assert_heights(&character.unwrap(), &[(1.0, 1.0), (200_000.5, halfway), (seconds, 3.0)]);
    }
}

#[test]
fn keys_that_a_take_adds_count_against_the_limits() {
    let keys = Vec::from_iter((0..=100).map(|key| (f64::from(key) / 100.0, f64::from(key % 2))));
    let mut limits = Limits::default();
    limits.keys = 100;
    let bytes = rising(1.0, &keys, &[Join::Line]).binary();
    assert_error(Importer::default().limits(limits).parse(&bytes), &["limit on keys: 101 needed"]);

    let [mut spinning, mut repeating] = [(); 2].map(|()| Fbx::skeleton(json!({})));
    let layer = spinning.take_of(1.0);
    spinning.curve(layer, ELBOW, "Lcl Rotation", "Z", &[(0.0, 0.0), (1.0, 1e12)]);
    let layer = repeating.take_of(1e5);
    let curve = repeating.curve(layer, ELBOW, "Lcl Translation", "Y", &[(0.0, 0.0), (0.001, 1.0)]);
    repeating.repeat(curve);
    for file in [spinning, repeating] {
        assert_error(file.load(), &["clip 0 \"move\": node 1 \"elbow\"", "repeats or spins"]);
    }
}

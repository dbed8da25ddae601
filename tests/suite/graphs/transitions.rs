//! The offsets of inertial transitions. Half way through one, an offset x counts 1/2 and a velocity v counts T/8.

use std::f64::consts::PI;

use arcpose::glam::{DQuat, Quat};
use arcpose::graph::Transition;
use arcpose::{Curve, RotationTrack, WeightTrack, rotation};

use super::*;
use crate::support::about_z;

/// A player that has shown state `a` at `start` seconds, and is about to go to `b`. `on` takes it back in 1 s.
fn leaving(figure: &Character, start: f64, seconds: f64) -> (GraphPlayer<'_>, Graph) {
    let layer = layer_of("base", &["a", "b"]).transition(Transition::new(["a"], "b", seconds).when("go"));
    let graph = graph_of([layer.transition(Transition::new(["b"], "a", 1.0).when("on"))]);
    let mut player = GraphPlayer::new(figure, &graph).unwrap();
    after(&mut player, start);
    player.set(graph.trigger("go").unwrap().fire()).unwrap();
    (player, graph)
}

fn two_poses() -> Character {
    figure([slide("a", 0.0, 0.0, 4.0), slide("b", 1.0, 1.0, 4.0)])
}

#[test]
fn an_offset_follows_the_cubic_and_then_is_gone() {
    let figure = two_poses();
    let (mut player, _) = leaving(&figure, 0.5, 1.0);
    for expected in [0.15625, 0.5, 0.84375, 1.0, 1.0] {
        assert_near(after(&mut player, 0.25), expected);
    }
}

#[test]
fn the_difference_of_the_velocities_is_carried_on_at_any_frame_rate() {
    let figure = figure([slide("a", 0.0, 8.0, 4.0), slide("b", 0.0, -4.0, 4.0)]);
    for steps in [1, 50] {
        let (mut player, _) = leaving(&figure, 0.5, 0.5);
        let found = (0..steps).fold(0.0, |_, _| after(&mut player, 0.25 / f64::from(steps)));
        // x = 1 and v = 2 - -1.
        assert_near(found, -0.25 + 0.5 + 3.0 * 0.5 / 8.0);
    }
}

#[test]
fn the_jump_at_the_seam_of_a_loop_is_no_velocity() {
    let figure = figure([slide("a", 0.0, 8.0, 4.0), slide("b", 0.0, 0.0, 4.0)]);
    let (mut player, _) = leaving(&figure, 4.0 + 1.0 / 512.0, 1.0);
    assert_near(after(&mut player, 0.5), 2.0 / 512.0 / 2.0 + 2.0 / 8.0);
}

#[test]
fn a_transition_that_is_cut_short_hands_on_its_offset_and_its_velocity() {
    let figure = two_poses();
    let (mut player, graph) = leaving(&figure, 0.5, 1.0);
    after(&mut player, 0.5);
    player.set(graph.bool("on").unwrap().to(true)).unwrap();
    // The mean slope of 3s² - 2s³ over the 1/128 s before s = 1/2.
    let velocity = 1.5 - 2.0 / (128.0 * 128.0);
    assert_near(after(&mut player, 0.5), 0.5 / 2.0 + velocity / 8.0);
}

#[test]
fn an_instance_that_was_not_posed_takes_no_offset() {
    let figure = two_poses();
    let (mut player, graph) = leaving(&figure, 0.5, 1.0);
    player.step(0.5).unwrap();
    player.set(graph.bool("on").unwrap().to(true)).unwrap();
    assert_near(after(&mut player, 0.01), 0.0);
}

#[test]
fn a_cut_in_a_masked_layer_ends_the_offsets_under_its_mask_alone() {
    let figure = two_poses();
    let base = layer_of("base", &["a", "b"]).transition(Transition::new(["a"], "b", 1.0));
    let arm = GraphLayer::new("arm", "b").mask(["hand"]).state("b", State::clip("b"));
    let graph = graph_of([
        base,
        arm.state("a", State::clip("a")).transition(Transition::new(["b"], "a", 0.0).after(0.05)),
    ]);
    let mut player = GraphPlayer::new(&figure, &graph).unwrap();
    player.pose();
    after(&mut player, 0.25);
    assert_near(after(&mut player, 0.25), 0.5);
    assert_near(x_of(&mut player, HAND), 0.0);
}

#[test]
fn a_rotation_takes_the_shortest_turn_and_its_velocity_in_the_parents_space() {
    let turning = |name: &str, keys: [Quat; 2]| {
        Clip::new(name).rotation(BODY, RotationTrack::new([0.0, 1.0], keys, Curve::SLERP).unwrap())
    };
    let (tilt, exact_tilt) = (Quat::from_rotation_x(1.0), DQuat::from_rotation_x(1.0));
    for (old, new, expected) in [([170.0, 170.0], -170.0, PI), ([-45.0, 45.0], 0.0, PI / 2.0 / 8.0)] {
        let figure = figure([
            turning("a", old.map(|own| about_z(own) * tilt)),
            turning("b", [about_z(new) * tilt; 2]),
        ]);
        let (mut player, _) = leaving(&figure, 0.5, 1.0);
        player.step(0.5).unwrap();
        let found = player.pose().local_poses()[BODY].rotation;
        assert_near(rotation::angle_between(found, DQuat::from_rotation_z(expected) * exact_tilt), 0.0);
    }
}

#[test]
fn scales_and_morph_weights_take_their_differences() {
    let grown = Clip::new("a")
        .scale(BODY, VectorTrack::linear([0.0, 1.0], [Vec3::splat(3.0); 2]).unwrap())
        .weight(0, WeightTrack::linear([0.0, 1.0], [0.0, 1.0]).unwrap());
    let figure = figure([grown, slide("b", 0.0, 0.0, 1.0)]);
    let (mut player, _) = leaving(&figure, 0.5, 1.0);
    player.step(0.5).unwrap();
    assert_near(player.pose().local_poses()[BODY].scale.y, 2.0);
    assert_near(player.pose().morph_weights()[0], 0.5 / 2.0 + 1.0 / 8.0);
}

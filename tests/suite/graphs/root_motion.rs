//! Travel and turning, moved from a node to the instance.

use arcpose::glam::{DAffine3, DVec3, Quat};
use arcpose::graph::Transition;
use arcpose::{Curve, Instance, Output, RotationTrack, Wrap, reference};

use super::*;
use crate::support::assert_error;

fn moved_by(layer: GraphLayer) -> Graph {
    Graph::builder().float("x", 0.0).root_motion("body").layer(layer).build().unwrap()
}

/// In one second the body goes from `from` to `to`, and turns left by `degrees`.
fn path(name: &str, from: Vec3, to: Vec3, degrees: f32) -> Clip {
    let turns = [Quat::IDENTITY, Quat::from_rotation_y(degrees.to_radians())];
    Clip::new(name)
        .translation(BODY, VectorTrack::linear([0.0, 1.0], [from, to]).unwrap())
        .rotation(BODY, RotationTrack::new([0.0, 1.0], turns, Curve::SLERP).unwrap())
}

#[track_caller]
fn assert_at(found: DVec3, expected: [f64; 3]) {
    assert!(found.abs_diff_eq(expected.into(), 1e-5), "{found} is not {expected:?}");
}

#[test]
fn travel_goes_to_the_instance_and_height_stays_in_the_pose() {
    let figure = figure([path("a", Vec3::X, Vec3::new(1.0, 4.0, 2.0), 0.0)]);
    for (wrap, speed, height, travel) in [
        (Wrap::Loop, 1.0, 1.0, 6.5),
        (Wrap::Loop, -1.0, 3.0, -6.5),
        (Wrap::Clamp, 1.0, 4.0, 2.0),
        (Wrap::PingPong, 1.0, 3.0, 1.5),
    ] {
        let graph = moved_by(only(State::clip("a").wrap(wrap).speed(speed)));
        let mut player = GraphPlayer::new(&figure, &graph).unwrap();
        player.step(0.75).unwrap();
        player.step(2.5).unwrap();
        assert_at(player.root().translation, [0.0, 0.0, travel]);
        assert_at(player.pose().local_poses()[BODY].translation, [1.0, height, 0.0]);
    }
}

#[test]
fn a_quarter_turn_in_each_loop_walks_round_a_square_from_where_it_is_put() {
    let (figure, graph) =
        (figure([path("a", Vec3::ZERO, Vec3::Z, 90.0)]), moved_by(layer_of("base", &["a"])));
    for steps in [1, 7] {
        let mut player = GraphPlayer::new(&figure, &graph).unwrap();
        player.set_root(DAffine3::from_translation(DVec3::Y * 5.0)).unwrap();
        for (seconds, corner) in [(1.0, [0.0, 5.0, 1.0]), (2.0, [1.0, 5.0, 0.0]), (5.0, [0.0, 5.0, 0.0])] {
            (0..steps).for_each(|_| player.step(seconds / f64::from(steps)).unwrap());
            assert_at(player.root().translation, corner);
        }
    }
}

#[test]
fn the_body_is_where_its_clip_has_it_under_any_still_parent() {
    for scale in [Vec3::ONE, Vec3::splat(0.5), Vec3::new(-2.0, 2.0, 2.0)] {
        let clip = path("a", Vec3::new(1.0, 2.0, 3.0), Vec3::new(-2.0, 1.0, 5.0), 130.0)
            .translation(0, VectorTrack::step([0.0], [Vec3::ONE]).unwrap())
            .rotation(0, RotationTrack::new([0.0], [Quat::from_rotation_x(-0.7)], Curve::STEP).unwrap())
            .scale(0, VectorTrack::step([0.0], [scale]).unwrap());
        let figure = figure([clip]);
        let mut player = GraphPlayer::new(&figure, &moved_by(layer_of("base", &["a"]))).unwrap();
        (0..3).for_each(|_| player.step(0.25).unwrap());
        let expected = reference::matrices(&figure, &Instance::new(0, 0.75), &Output::model()).unwrap()[HAND];
        assert!(player.pose().matrices(&Output::model(), &[]).unwrap()[HAND].abs_diff_eq(expected, 1e-9));
        assert!(player.root().translation.y == 0.0 && player.root().matrix3.x_axis.x < 0.5);
    }
}

#[test]
fn only_the_current_state_travels_and_a_space_by_the_mean_of_its_clips() {
    let figure =
        figure([("a", Vec3::X), ("b", Vec3::Z * 4.0)].map(|(name, to)| path(name, Vec3::ZERO, to, 0.0)));
    let layer = layer_of("base", &["a"]).state("mix", State::blend_1d("x", [("a", -1.0), ("b", 3.0)]));
    let graph = moved_by(layer.transition(Transition::new(["a"], "mix", 9.0).after(0.5)));
    let mut player = GraphPlayer::new(&figure, &graph).unwrap();
    after(&mut player, 0.5);
    assert_near(after(&mut player, 2.0), 0.0);
    assert_at(player.root().translation, [0.5 + 1.5, 0.0, 2.0]);
}

#[test]
fn a_node_below_one_that_moves_is_refused() {
    let graph = Graph::builder().root_motion("hand").layer(layer_of("base", &["a"])).build().unwrap();
    let parts = ["layers[0].states.a.clip", "node 2 \"hand\"", "node 1 \"body\" moves too"];
    assert_error(graph.check(&figure([slide("a", 0.0, 1.0, 1.0)])), &parts);
}

//! Blend spaces as states, and transitions in step.

use arcpose::glam::Vec2;
use arcpose::graph::Transition;
use arcpose::locomotion::{BlendSample, BlendSpace, Feet, Playhead};
use arcpose::{Event, Layer, Output, demo, reference};

use super::*;

/// A clip whose x is its time, and in which the left foot lands at `footfall`.
fn gait(name: &str, seconds: f32, footfall: f32) -> Clip {
    slide(name, 0.0, seconds, seconds).with_events([Event::new("footfall.left", footfall)]).unwrap()
}

#[test]
fn weights_are_those_of_the_nearest_place_within_the_samples() {
    let figure = figure([("a", 0.0), ("b", 8.0), ("c", 80.0)].map(|(name, x)| slide(name, x, x, 1.0)));
    let line = State::blend_1d("x", [("c", 5.0), ("a", 0.0), ("b", 1.0)]);
    let plane = State::blend_2d(["x", "y"], [("a", [0.0, 0.0]), ("b", [4.0, 0.0]), ("c", [0.0, 4.0])]);
    for (space, [x, y], expected) in [
        (&line, [0.25, 9.0], 2.0),
        (&line, [2.0, 0.0], 26.0),
        (&line, [-3.0, 0.0], 0.0),
        (&line, [f32::MAX, 0.0], 80.0),
        (&plane, [1.0, 2.0], 42.0),
        (&plane, [9.0, 9.0], 44.0),
        (&plane, [3.0, -5.0], 6.0),
    ] {
        let graph = graph_of([only(space.clone())]);
        let mut player = GraphPlayer::new(&figure, &graph).unwrap();
        player.set(graph.float("x").unwrap().to(x)).unwrap();
        player.set(graph.float("y").unwrap().to(y)).unwrap();
        assert_near(after(&mut player, 0.1), expected);
    }
}

#[test]
fn clips_of_different_lengths_end_together() {
    let figure = figure([slide("a", 0.0, 4.0, 1.0), slide("b", 0.0, 16.0, 0.5)]);
    let graph = graph_of([only(State::blend_1d("x", [("a", -1.0), ("b", 1.0)]))]);
    let mut player = GraphPlayer::new(&figure, &graph).unwrap();
    // They share 1.5 rounds a second, and count 1 to 2. Their speeds of 4 and 32 then give the mean, 18.
    assert_near(after(&mut player, 0.5), 9.0);
    assert_near(player.states().next().unwrap().played, 0.75);
}

#[test]
fn a_space_with_footfalls_starts_its_heaviest_clip_at_time_0() {
    let figure = figure([gait("a", 1.0, 0.25), gait("b", 1.0, 0.5)]);
    let graph = graph_of([only(State::blend_1d("x", [("a", -1.0), ("b", 3.0)]))]);
    let mut player = GraphPlayer::new(&figure, &graph).unwrap();
    assert_near(after(&mut player, 0.125), 0.75 * 0.125 + 0.25 * 0.375);
    player.step(0.25).unwrap();
    assert_eq!(Vec::from_iter(player.events().map(|passed| passed.weight)), [1.0]);
}

#[test]
fn in_step_keeps_the_share_of_a_stride() {
    let plain = [slide("a", 0.0, 1.0, 1.0), slide("b", 0.0, 2.0, 2.0)];
    let marked = [gait("a", 1.0, 0.5), gait("b", 2.0, 0.25)];
    // At 1.25 s, `a` is a quarter through, which is three quarters of a stride after its footfall.
    for (clips, in_step, expected) in [(&plain, true, 0.5), (&marked, true, 1.75), (&marked, false, 0.0)] {
        let kinds = |clip: &str| [State::clip(clip), State::blend_1d("x", [(clip, 0.0)])];
        for (old, new) in kinds("a").into_iter().flat_map(|old| kinds("b").map(|new| (old.clone(), new))) {
            let way = Transition::new(["only"], "next", 0.0).after(1.0).in_step(in_step);
            let (figure, graph) =
                (figure(clips.clone()), graph_of([only(old).state("next", new).transition(way)]));
            let mut player = GraphPlayer::new(&figure, &graph).unwrap();
            player.step(1.25).unwrap();
            assert_near(after(&mut player, 0.125), expected + 0.125);
        }
    }
}

#[test]
fn a_state_plays_as_a_blend_space_of_the_same_samples_does() {
    let mut hero = demo::character();
    hero.mark_footfalls(&Feet::of_humanoid(&hero).unwrap()).unwrap();
    let samples = [("idle", [0.0, 0.0]), ("walk", [0.0, 1.3]), ("run", [0.5, 3.5]), ("stride", [2.0, 1.0])];
    let space = BlendSpace::new(samples.map(|(name, at)| {
        BlendSample::new(Layer::new(hero.find_clip(name).unwrap(), 0.0), hero.clip(name).unwrap(), at.into())
    }));
    let (space, graph) = (space.unwrap(), graph_of([only(State::blend_2d(["x", "y"], samples))]));
    let (mut player, mut playhead) = (GraphPlayer::new(&hero, &graph).unwrap(), Playhead::default());
    let (mut random, mut footfalls) = (fastrand::Rng::with_seed(25), 0);
    for _ in 0..200 {
        let at = Vec2::new(random.f32() * 3.0 - 0.5, random.f32() * 4.0);
        player.set(graph.float("x").unwrap().to(at.x)).unwrap();
        player.set(graph.float("y").unwrap().to(at.y)).unwrap();
        player.step(0.05).unwrap();
        let step = space.advance(&mut playhead, at, 0.05).unwrap();
        let expected = reference::matrices(&hero, &step.instance(), &Output::model()).unwrap();
        let found = player.pose().matrices(&Output::model(), &[]).unwrap();
        assert!(found.iter().zip(expected).all(|(found, own)| found.abs_diff_eq(own, 1e-5)));
        assert!(player.events().map(|passed| passed.event).eq(step.events().map(|(_, event)| event)));
        footfalls += player.events().count();
    }
    assert!(footfalls > 15);
}

//! Which transition a step takes, and how clocks run.

use arcpose::graph::Transition;
use arcpose::{Event, Wrap};

use super::*;
use crate::support::assert_error;

fn ramps() -> Character {
    figure([slide("a", 0.0, 2.0, 2.0), slide("b", 10.0, 12.0, 2.0), slide("c", 20.0, 22.0, 2.0)])
}

fn with(transitions: impl IntoIterator<Item = Transition>) -> Graph {
    graph_of([transitions.into_iter().fold(layer_of("base", &["a", "b", "c"]), GraphLayer::transition)])
}

#[test]
fn the_first_transition_that_holds_is_taken_at_the_start_of_the_step_and_no_second() {
    let ways = [("a", "c", "on"), ("a", "b", "!on"), ("a", "c", "!on"), ("b", "c", "!on")];
    let (figure, graph) =
        (ramps(), with(ways.map(|(from, to, when)| Transition::new([from], to, 0.0).when(when))));
    let mut player = GraphPlayer::new(&figure, &graph).unwrap();
    assert_near(after(&mut player, 0.25), 10.25);
    assert_near(after(&mut player, 0.5), 20.5);
    assert!(player.states().all(|active| active.is_new && active.played == 0.25));
    assert_near(after(&mut player, 0.5), 21.0);
    assert!(player.states().all(|active| !active.is_new));
}

#[test]
fn each_comparison_holds_on_its_own_side_of_the_number() {
    let figure = ramps();
    let table = [("<", "y--"), ("<=", "yy-"), (">", "--y"), (">=", "-yy"), ("==", "-y-"), ("!=", "y-y")];
    for ((sign, expected), space) in table.into_iter().zip([" ", ""].repeat(3)) {
        let graph = with([Transition::new(["a"], "b", 0.0).when(format!("x{space}{sign}{space}0.1"))]);
        let found = [0.1_f32.next_down(), 0.1, 0.1_f32.next_up()].map(|x| {
            let mut player = GraphPlayer::new(&figure, &graph).unwrap();
            player.set(graph.float("x").unwrap().to(x)).unwrap();
            player.step(0.1).unwrap();
            if state(&player) == "b" { 'y' } else { '-' }
        });
        assert_eq!(String::from_iter(found), expected, "{sign}");
    }
}

#[test]
fn a_trigger_lasts_one_step_even_if_nothing_uses_it() {
    let (figure, graph) = (ramps(), with([Transition::new(["a"], "b", 0.0).when("go").when("on")]));
    let (go, on) = (graph.trigger("go").unwrap().fire(), graph.bool("on").unwrap().to(true));
    let mut player = GraphPlayer::new(&figure, &graph).unwrap();
    for (input, expected) in [(go, "a"), (on, "a"), (go, "b")] {
        player.set(input).unwrap();
        player.step(0.1).unwrap();
        assert_eq!(state(&player), expected);
    }
}

#[test]
fn any_state_leaves_out_the_target_but_a_state_can_name_itself() {
    let figure = ramps();
    for (way, expected) in [(Transition::from_any("a", 0.0), 1.0), (Transition::new(["a"], "a", 0.0), 0.5)] {
        let mut player = GraphPlayer::new(&figure, &with([way])).unwrap();
        player.step(0.5).unwrap();
        assert_near(after(&mut player, 0.5), expected);
    }
}

#[test]
fn after_counts_through_loops_at_the_speed_of_the_state() {
    let figure = ramps();
    for speed in [4.0, -4.0] {
        let layer =
            only(State::clip("a").speed(speed)).state("next", State::empty()).state("last", State::clip("b"));
        let layer = layer.transition(Transition::new(["only"], "next", 0.0).after(2.0));
        let graph = graph_of([layer.transition(Transition::new(["next"], "last", 0.0).after(5.0))]);
        let mut player = GraphPlayer::new(&figure, &graph).unwrap();
        // Ten tenths add up to a little less than 1, which the margin must absorb.
        let states = Vec::from_iter((0..12).map(|_| player.step(0.1).map(|()| state(&player)).unwrap()));
        assert_eq!(states[9..], ["only", "next", "last"]);
    }
}

#[test]
fn a_clock_wraps_as_its_state_says_and_follows_a_parameter() {
    let figure = ramps();
    for (wrap, expected) in [(Wrap::Loop, 0.5), (Wrap::Clamp, 2.0), (Wrap::PingPong, 1.5)] {
        let graph = graph_of([only(State::clip("a").wrap(wrap).speed_by("x"))]);
        let mut player = GraphPlayer::new(&figure, &graph).unwrap();
        for speed in [0.5, 0.0, 2.0] {
            player.set(graph.float("x").unwrap().to(speed)).unwrap();
            player.step(1.0).unwrap();
        }
        assert_near(x_of(&mut player, BODY), expected);
    }
}

#[test]
fn events_come_from_the_current_state_alone() {
    let marked = |name: &str| {
        let events = [0.0, 0.6].map(|time| Event::new(format!("{name} {time}"), time));
        slide(name, 0.0, 0.0, 1.0).with_events(events).unwrap()
    };
    let figure = figure([marked("a"), marked("b")]);
    let graph =
        graph_of([layer_of("base", &["a", "b"]).transition(Transition::new(["a"], "b", 1.0).after(0.5))]);
    let mut player = GraphPlayer::new(&figure, &graph).unwrap();
    assert_eq!(player.events().count(), 0);
    for (seconds, expected) in
        [(0.5, &["a 0"][..]), (0.5, &["b 0"]), (1.25, &["b 0.6", "b 0", "b 0.6"]), (0.0, &[])]
    {
        after(&mut player, seconds);
        assert_eq!(Vec::from_iter(player.events().map(|passed| passed.event.name())), expected);
    }
}

#[test]
fn a_bad_step_or_input_is_refused_and_changes_nothing() {
    let (figure, graph) = (ramps(), with([Transition::new(["a"], "b", 0.0).when("x != 0")]));
    let mut player = GraphPlayer::new(&figure, &graph).unwrap();
    assert_error(player.step(f64::NAN), &["the step is not finite"]);
    assert_error(player.step(-0.1), &["a step must be from 0", "-0.1 s"]);
    assert_error(player.set(graph.float("x").unwrap().to(f32::INFINITY)), &["parameter \"x\"", "not finite"]);
    let other =
        Graph::builder().bool("x", false).trigger("jump").layer(only(State::empty())).build().unwrap();
    assert_error(player.set(other.bool("x").unwrap().to(true)), &["\"x\" is a number, not a bool"]);
    assert_error(player.set(other.trigger("jump").unwrap().fire()), &["a parameter that this graph lacks"]);
    assert_error(graph.float("go"), &["\"go\" is a trigger, not a number"]);
    assert_near(after(&mut player, 0.5), 0.5);
}

#[test]
fn an_edited_graph_keeps_states_clocks_parameters_and_handles_by_name() {
    let (figure, graph) = (ramps(), with([Transition::new(["a"], "b", 0.0)]));
    let (mut player, y) = (GraphPlayer::new(&figure, &graph).unwrap(), graph.float("y").unwrap());
    player.set(y.to(2.0)).unwrap();
    player.step(0.5).unwrap();

    let edited = |layer| Graph::builder().float("y", 7.0).layer(layer).build().unwrap();
    assert_error(player.replace_graph(&edited(layer_of("base", &["gone"]))), &["no clip is named \"gone\""]);
    let moved = layer_of("base", &["c", "a"]).state("b", State::clip("b").speed_by("y"));
    player.replace_graph(&edited(moved)).unwrap();
    assert_near(after(&mut player, 0.25), 11.0);
    player.set(y.to(-1.0)).unwrap();
    assert_near(after(&mut player, 0.25), 10.75);
    player.replace_graph(&edited(layer_of("base", &["c", "a"]))).unwrap();
    assert_near(after(&mut player, 0.25), 20.25);
}

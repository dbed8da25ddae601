//! What a bad graph is told.

use arcpose::graph::Transition;
use arcpose::{LayerMode, demo};

use super::*;
use crate::support::{assert_error, assert_warnings};

#[test]
fn a_fault_has_its_line_its_path_and_a_near_name() {
    let hero = demo::character();
    #[rustfmt::skip]
    let cases = [
        (r#""clip": "run", "at": 3"#, r#""clip": "rnu", "at": 3"#, r#"line 12: layers[0].states.line.samples[1].clip: no clip is named "rnu"; did you mean "run"?"#),
        (r#""clip": "wave""#, r#""clip": "somersault""#, r#"line 23: layers[1].states.on.clip: no clip is named "somersault""#),
        (r#""to": "line""#, r#""to": "Line""#, r#"line 18: layers[0].transitions[1].to: no state is named "Line"; did you mean "line"?"#),
        (r#"["idle", "line"]"#, r#"["idle", "lime"]"#, r#"line 19: layers[0].transitions[2].from[1]: no state is named "lime"; did you mean "line"?"#),
        ("!tired", "!tire", r#"line 18: layers[0].transitions[1].when[1]: no parameter is named "tire"; did you mean "tired"?"#),
        ("in_step", "instep", r#"line 19: layers[0].transitions[2].instep: no field is named "instep"; did you mean "in_step"?"#),
        ("shoulder.R", "should", r#"line 22: layers[1].mask[0]: no node is named "should"; did you mean "shoulder.L"?"#),
        (r#""hips""#, r#""hip""#, r#"line 6: root_motion: no node is named "hip"; did you mean "hips"?"#),
        ("ping-pong", "pingpong", r#"line 11: layers[0].states.idle.wrap: no wrap is named "pingpong"; did you mean "ping-pong"?"#),
        (r#"["wave"]"#, r#"["wave > 0"]"#, r#"line 24: layers[1].transitions[0].when[0]: "wave" is a trigger, which cannot be compared; write "wave" alone"#),
        ("x >= 1", "x", r#"line 18: layers[0].transitions[1].when[0]: "x" is a number, so compare it, as in "x > 0""#),
        ("x >= 1", "x >= nan", r#"line 18: layers[0].transitions[1].when[0]: "x" must be compared with a finite number, not "nan""#),
        ("x >= 1", "x = 1", r#"line 18: layers[0].transitions[1].when[0]: "x = 1" is no condition: a comparison is a parameter, one of < <= > >= == !=, and a number"#),
        (r#"{"clip": "stride", "at": 1}, {"clip": "run", "at": 3}"#, "", "line 12: layers[0].states.line.samples: a blend space needs at least one sample"),
        ("[0, 2]", "[1, 0]", "line 14: layers[0].states.plane.samples[2].at: sample 1 is at the same place"),
        ("[0, 2]", "2", "line 14: layers[0].states.plane.samples[2].at: expected a number for each parameter, so 2, found 1"),
        (r#""weight": "x""#, r#""weight": "wave""#, r#"line 22: layers[1].weight: "wave" is a trigger, which has no lasting value"#),
        (r#""seconds": 0.2"#, r#""seconds": -1"#, "line 17: layers[0].transitions[0].seconds: it must be from 0 to 1000000, not -1.0"),
        (r#""seconds": 0.2"#, r#""seconds": "0.2""#, r#"line 17: layers[0].transitions[0].seconds: expected a number, found "0.2""#),
        (r#""seconds": 0.2"#, r#""to": "idle""#, "line 17: layers[0].transitions[0].to: this field comes twice"),
        (r#""off": {}"#, r#""on": {}"#, r#"line 23: layers[1].states.on: two states are named "on""#),
        (r#""y": 0,"#, r#""y": 1e39,"#, "line 5: parameters.y: the starting value is not finite"),
        (r#""start": "idle","#, "", r#"line 7: layers[0]: the field "start" is missing"#),
        (r#""start": "idle","#, r#""start": "idle", "weight": 1,"#, "line 9: layers[0].weight: the first layer gives the whole pose, so it has no weight"),
        (r#""start": "idle","#, r#""start": "idle""#, "line 10, column 5: this is no JSON: expected `,` or `}`"),
        (r#"_version": 1"#, r#"_version": 2, "new": 0"#, "line 3: format_version: the format version is 2, and this release reads 1 to 1"),
    ];
    for (good, bad, expected) in cases {
        let found = Graph::from_json(EVERYTHING.replacen(good, bad, 1)).and_then(|graph| graph.check(&hero));
        assert_eq!(found.map_err(|error| error.to_string()), Err(expected.into()));
    }
}

#[test]
fn a_state_that_nothing_leads_to_is_a_warning() {
    assert_warnings(Graph::from_json(EVERYTHING).unwrap().warnings(), &[]);
    // The way to `c` comes after one that always holds, and `d` is reached from `c` alone.
    let ways = [("a", "b"), ("a", "c"), ("c", "d")].map(|(from, to)| Transition::new([from], to, 0.1));
    let graph =
        graph_of([ways.into_iter().fold(layer_of("base", &["a", "b", "c", "d"]), GraphLayer::transition)]);
    assert_warnings(
        graph.warnings(),
        &["layers[0].states.c: the state \"c\" cannot be reached from \"a\"", "\"d\""],
    );
}

#[test]
fn each_limit_can_be_met_and_not_passed() {
    let names = |count: usize| (0..count).map(|index| format!("n{index}"));
    let one = |layer| Graph::builder().bool("on", false).float("x", 0.0).float("y", 0.0).layer(layer);
    let (empty, again) = (|| only(State::empty()), || Transition::new(["only"], "only", 0.0));
    let above =
        |name: String, state| GraphLayer::new(name, "only").state("only", state).mode(LayerMode::Additive);
    let space = |points: &[[f32; 2]]| State::blend_2d(["x", "y"], points.iter().map(|&at| ("a", at)));
    let corners = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]];
    type Make<'a> = &'a dyn Fn(usize) -> arcpose::graph::GraphBuilder;
    let cases: [(&str, usize, Make<'_>); 7] = [
        ("layers", 4, &|n| {
            names(n - 1).fold(one(empty()), |own, name| own.layer(above(name, State::empty())))
        }),
        ("parameters", 32, &|n| names(n - 3).fold(one(empty()), |own, name| own.trigger(name))),
        ("states", 256, &|n| one(names(n - 1).fold(empty(), |own, name| own.state(name, State::empty())))),
        ("samples", 64, &|n| one(only(State::blend_1d("x", (0..n).map(|at| ("a", at as f32)))))),
        ("conditions", 8, &|n| one(empty().transition((0..n).fold(again(), |own, _| own.when("on"))))),
        ("transitions", 4096, &|n| one((0..n).fold(empty(), |own, _| own.transition(again())))),
        ("clips sampled at once", 8, &|n| {
            let two = one(only(space(&corners))).layer(above("b".into(), space(&corners)));
            two.layer(above("c".into(), space(&corners[..n - 6])))
        }),
    ];
    for (limit, most, make) in cases {
        make(most).build().unwrap();
        assert_error(make(most + 1).build(), &[&format!("limit on {limit}"), &format!("{most} allowed")]);
    }
}

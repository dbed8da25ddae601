//! Animation graphs, on a figure whose poses can be worked out on paper.

mod commands;
mod faults;
mod files;
mod fuzz;
mod layers;
mod root_motion;
mod spaces;
mod steps;
mod transitions;

use arcpose::glam::Vec3;
use arcpose::graph::{Graph, GraphLayer, State};
use arcpose::reference::GraphPlayer;
use arcpose::{Character, Clip, Morph, Node, Skeleton, Transform, VectorTrack};

const BODY: usize = 1;
const HAND: usize = 2;

/// A graph for the built-in character that has every field.
const EVERYTHING: &str = r#"{
  "$schema": "graph.schema.json",
  "format_version": 1,
  "name": "all",
  "parameters": {"x": 0.5, "y": 0, "tired": false, "wave": "trigger"},
  "root_motion": "hips",
  "layers": [{
    "name": "body",
    "start": "idle",
    "states": {
      "idle": {"clip": "idle", "wrap": "ping-pong", "speed": 1.5},
      "line": {"by": "x", "samples": [{"clip": "stride", "at": 1}, {"clip": "run", "at": 3}], "speed": "y"},
      "plane": {"by": ["x", "y"], "samples": [
        {"clip": "idle", "at": [0, 0]}, {"clip": "stride", "at": [1, 0]}, {"clip": "run", "at": [0, 2]}]}
    },
    "transitions": [
      {"from": "*", "to": "idle", "when": ["tired"], "seconds": 0.2},
      {"from": "idle", "to": "line", "when": ["x >= 1", "!tired"], "seconds": 0.3},
      {"from": ["idle", "line"], "to": "plane", "after": 0.5, "in_step": true}
    ]
  }, {
    "name": "arm", "start": "off", "mode": "additive", "weight": "x", "mask": ["shoulder.R", "neck"],
    "states": {"off": {}, "on": {"clip": "wave", "wrap": "clamp"}},
    "transitions": [{"from": "off", "to": "on", "when": ["wave"], "seconds": 0.1}]
  }]
}"#;

/// A root, a body and a hand, each below the last and all at the origin. The hand has a morph.
fn figure(clips: impl IntoIterator<Item = Clip>) -> Character {
    let nodes = [("root", None), ("body", Some(0)), ("hand", Some(BODY))];
    let nodes = nodes.map(|(name, parent)| Node::new(name, parent, Transform::IDENTITY));
    let mut character = Character::new(Skeleton::new(nodes).unwrap());
    character.add_morph(Morph::new("fist", HAND, 0.0)).unwrap();
    for clip in clips {
        character.add_clip(clip).unwrap();
    }
    character
}

/// Moves the body and the hand evenly along x, each in its parent's space.
fn slide(name: &str, from: f32, to: f32, seconds: f32) -> Clip {
    let track = VectorTrack::linear([0.0, seconds], [Vec3::X * from, Vec3::X * to]).unwrap();
    Clip::new(name).translation(BODY, track.clone()).translation(HAND, track)
}

/// A layer that starts in the first of `clips`, and has a state of the same name for each.
fn layer_of(name: &str, clips: &[&str]) -> GraphLayer {
    clips.iter().fold(GraphLayer::new(name, clips[0]), |layer, &clip| layer.state(clip, State::clip(clip)))
}

/// A graph with the numbers `x` and `y`, the bool `on` and the trigger `go`.
fn graph_of(layers: impl IntoIterator<Item = GraphLayer>) -> Graph {
    let graph = Graph::builder().float("x", 0.0).float("y", 0.0).bool("on", false).trigger("go");
    layers.into_iter().fold(graph, |graph, layer| graph.layer(layer)).build().unwrap()
}

fn only(state: State) -> GraphLayer {
    GraphLayer::new("base", "only").state("only", state)
}

fn state(player: &GraphPlayer<'_>) -> String {
    player.states().next().unwrap().state.into()
}

fn x_of(player: &mut GraphPlayer<'_>, node: usize) -> f64 {
    player.pose().local_poses()[node].translation.x
}

/// Steps, and gives the body's x.
fn after(player: &mut GraphPlayer<'_>, seconds: f64) -> f64 {
    player.step(seconds).unwrap();
    x_of(player, BODY)
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-6, "{found} is not {expected}");
}

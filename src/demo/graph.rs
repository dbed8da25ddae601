//! The figure's graph.

use crate::graph::{Graph, GraphLayer, State, Transition};
use crate::request::Wrap;

/// A graph for the built-in [`character`](super::character), which moves in place.
///
/// Its layer `body` idles, or mixes the walk and the run by the number `speed`, in metres a second. The trigger
/// `wave` makes its layer `arm` wave once, whatever the body does.
pub fn graph() -> Graph {
    let body = GraphLayer::new("body", "idle")
        .state("idle", State::clip("idle"))
        .state("move", State::blend_1d("speed", [("walk", 1.3), ("run", 3.5)]))
        .transition(Transition::new(["idle"], "move", 0.3).when("speed > 0.1"))
        .transition(Transition::new(["move"], "idle", 0.4).when("speed <= 0.1"));
    let arm = GraphLayer::new("arm", "free")
        .mask(["shoulder.R"])
        .state("free", State::empty())
        .state("wave", State::clip("wave").wrap(Wrap::Clamp))
        .transition(Transition::new(["free"], "wave", 0.35).when("wave"))
        .transition(Transition::new(["wave"], "free", 0.5).after(1.0));
    let graph = Graph::builder().name("demo").float("speed", 0.0).trigger("wave").layer(body).layer(arm);
    graph.build().expect("the built-in graph is valid, as every test that uses it shows")
}

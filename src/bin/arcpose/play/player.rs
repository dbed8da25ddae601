//! What `play` asks of a back end.

use arcpose::Transform;
use arcpose::glam::DAffine3;
use arcpose::graph::{ActiveState, Input, PassedEvent};

use crate::fault::Outcome;

/// One instance of a graph.
pub trait Player {
    fn set(&mut self, input: Input) -> Outcome;

    fn step(&mut self, seconds: f64) -> Outcome;

    /// What it shows. This is called once before the first step, and once after each.
    fn frame(&mut self) -> Outcome<Frame>;

    /// Each layer's state in that frame.
    fn states(&self) -> Box<dyn Iterator<Item = ActiveState<'_>> + '_>;

    /// The events of the step that led to that frame.
    fn events(&self) -> Box<dyn Iterator<Item = PassedEvent<'_>> + '_>;
}

pub struct Frame {
    /// Where root motion has taken the instance.
    pub root: DAffine3,
    /// The local pose of every node.
    pub nodes: Vec<Transform>,
    /// The weight of every morph.
    pub morphs: Vec<f32>,
}

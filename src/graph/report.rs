//! What a step tells the game.

use crate::model::Event;

/// The state that one layer of an instance is in.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ActiveState<'a> {
    /// The layer's name.
    pub layer: &'a str,
    /// The state's name.
    pub state: &'a str,
    /// Whether the last step entered it. Before the first step, that is true of every layer.
    pub is_new: bool,
    /// The share of its clip that it has played since then, which is what `after` is held against.
    pub played: f64,
}

/// An event that a step has passed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PassedEvent<'a> {
    /// The name of the layer whose state passed it.
    pub layer: &'a str,
    /// The event, as its clip has it.
    pub event: &'a Event,
    /// How much of the pose it stands for, from 0 to 1: its share of a blend space, times the layer's weight.
    pub weight: f32,
}

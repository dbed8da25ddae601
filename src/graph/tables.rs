//! A graph's logic as flat tables of indices and numbers. Nothing here depends on a character.
//!
//! Every index is in range, and counts from the start of its whole table unless its field says otherwise.

use std::ops::Range;

use super::parameter::Kind;
use crate::request::{LayerMode, Wrap};

/// A transition is taken once this much less than its `after` has been played.
pub(crate) const AFTER_MARGIN: f64 = 1e-6;

#[derive(Clone, Debug, Default)]
pub(crate) struct Tables {
    pub parameters: Vec<ParameterRow>,
    pub layers: Vec<LayerRow>,
    /// Those of each layer in turn, in the order in which they were written.
    pub states: Vec<StateRow>,
    /// For each state in turn, the transitions that leave it, in the order in which they are tried.
    pub exits: Vec<u32>,
    pub transitions: Vec<TransitionRow>,
    pub conditions: Vec<ConditionRow>,
    /// Each sample's place in its blend space. A state with a clip has one sample, at the origin.
    pub samples: Vec<[f32; 2]>,
    /// Pairs of samples.
    pub edges: Vec<[u32; 2]>,
    /// Triples of samples.
    pub triangles: Vec<[u32; 3]>,
}

/// Neighbouring rows of a table.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Span {
    pub start: u32,
    pub count: u32,
}

impl Span {
    /// Appends `rows` to `table`, and says where they are.
    pub fn append<T>(table: &mut Vec<T>, rows: impl IntoIterator<Item = T>) -> Self {
        let start = table.len();
        table.extend(rows);
        Self { start: start as u32, count: (table.len() - start) as u32 }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..(self.start + self.count) as usize
    }

    pub fn of<T>(self, table: &[T]) -> &[T] {
        &table[self.range()]
    }
}

/// A number that is fixed, or is read from one of an instance's parameters.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Amount {
    Number(f32),
    Parameter(u32),
}

impl Amount {
    pub fn of(self, parameters: &[f32]) -> f32 {
        match self {
            Self::Number(number) => number,
            Self::Parameter(index) => parameters[index as usize],
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ParameterRow {
    /// What its handles hold.
    pub key: u64,
    pub kind: Kind,
    pub start: f32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct LayerRow {
    pub states: Span,
    pub start: u32,
    /// `Blend` in the first layer, and `Override` or `Additive` after it.
    pub mode: LayerMode,
    pub weight: Amount,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct StateRow {
    /// None in an empty state.
    pub samples: Span,
    pub edges: Span,
    pub triangles: Span,
    /// Whether its samples follow a shared phase. A state with a clip has a plain clock instead.
    pub is_blend: bool,
    /// The place in the blend space to show.
    pub by: [Amount; 2],
    pub speed: Amount,
    pub wrap: Wrap,
    pub exits: Span,
}

impl StateRow {
    /// The most clips that it samples at once.
    pub fn width(&self) -> usize {
        self.samples.count.min(if self.triangles.count > 0 { 3 } else { 2 }) as usize
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct TransitionRow {
    pub to: u32,
    pub conditions: Span,
    pub after: f64,
    pub seconds: f64,
    pub in_step: bool,
}

/// Holds if the way in which the parameter compares with `value` is among the bits of `accepts`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ConditionRow {
    pub parameter: u32,
    pub accepts: u32,
    pub value: f32,
}

impl ConditionRow {
    pub const LESS: u32 = 1;
    pub const EQUAL: u32 = 2;
    pub const GREATER: u32 = 4;
}

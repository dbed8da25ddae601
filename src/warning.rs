//! Repairs and omissions, which are returned and never printed.

use std::fmt;

use crate::error::{nest, write_located};

/// Something in the input that was repaired or left out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    kind: WarningKind,
    place: String,
    message: String,
}

/// What a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// A value broke its format's rules, and was mended.
    Repaired,
    /// Part of the input is not used.
    LeftOut,
    /// Keys lie before time 0, where a looping clip never reaches them.
    NegativeTime,
    /// A curve was asked to close, but its ends are apart.
    StaysOpen,
    /// The published rule of circular blending takes the long way round, and may jump.
    LongArc,
    /// Clips from another skeleton were bound on a guess, or may not show the motion that their file does.
    DoubtfulBinding,
    /// No transition leads to a state of a graph.
    Unreachable,
}

impl Warning {
    pub(crate) fn new(kind: WarningKind, message: impl fmt::Display) -> Self {
        Self { kind, place: String::new(), message: message.to_string() }
    }

    pub(crate) fn at(mut self, place: impl fmt::Display) -> Self {
        self.place = nest(place, &self.place);
        self
    }

    /// What the warning is about.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_located(f, &self.place, &self.message)
    }
}

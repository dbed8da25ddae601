//! Handles to parameters, and the values that a game sets through them.

use std::fmt;

/// What a parameter holds. Each is one f32 in an instance, where a bool or a trigger is 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Float,
    Bool,
    Trigger,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Float => "a number",
            Self::Bool => "a bool",
            Self::Trigger => "a trigger",
        })
    }
}

/// What a handle holds in place of a name: its 64-bit FNV-1a hash. No two parameters of a graph share one.
pub(super) fn key_of(name: &str) -> u64 {
    name.bytes()
        .fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

/// A number of a graph, from [`Graph::float`](super::Graph::float).
///
/// A handle stands for a name and a type. It works with every graph that has both, such as an edited one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FloatParameter(pub(super) u64);

/// A bool of a graph, from [`Graph::bool`](super::Graph::bool). It lasts as a [`FloatParameter`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BoolParameter(pub(super) u64);

/// A trigger of a graph, from [`Graph::trigger`](super::Graph::trigger). It lasts as a [`FloatParameter`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Trigger(pub(super) u64);

/// A new value for one parameter, to give to an instance.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use = "an input does nothing until it is given to an instance"]
pub struct Input {
    pub(crate) key: u64,
    pub(crate) kind: Kind,
    pub(crate) value: f32,
}

impl FloatParameter {
    /// The input that sets it to `value`, which must be finite.
    pub const fn to(self, value: f32) -> Input {
        Input { key: self.0, kind: Kind::Float, value }
    }
}

impl BoolParameter {
    /// The input that sets it to `value`.
    pub const fn to(self, value: bool) -> Input {
        Input { key: self.0, kind: Kind::Bool, value: if value { 1.0 } else { 0.0 } }
    }
}

impl Trigger {
    /// The input that makes it hold for the next step alone.
    pub const fn fire(self) -> Input {
        Input { key: self.0, kind: Kind::Trigger, value: 1.0 }
    }
}

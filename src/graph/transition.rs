//! A transition, as it is written.

/// A way from some states of a layer to another. With no [`when`](Self::when) and no [`after`](Self::after) it
/// is taken at once.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Transition {
    /// `None` for every state but `to`.
    pub(crate) from: Option<Vec<String>>,
    pub(crate) to: String,
    pub(crate) when: Vec<String>,
    pub(crate) after: f64,
    pub(crate) seconds: f64,
    pub(crate) in_step: bool,
}

impl Transition {
    /// Goes from each of the states `from` to the state `to`, in `seconds`. With 0 it is a cut.
    pub fn new(from: impl IntoIterator<Item: Into<String>>, to: impl Into<String>, seconds: f64) -> Self {
        Self { from: Some(from.into_iter().map(Into::into).collect()), ..Self::from_any(to, seconds) }
    }

    /// Goes from every state but `to`.
    pub fn from_any(to: impl Into<String>, seconds: f64) -> Self {
        Self { from: None, to: to.into(), when: Vec::new(), after: 0.0, seconds, in_step: false }
    }

    /// Adds a condition that must hold: `"dead"` or `"!dead"` for a bool or a trigger, or a parameter, one of
    /// `< <= > >= == !=`, and a number, such as `"speed >= 2"`.
    pub fn when(mut self, condition: impl Into<String>) -> Self {
        self.when.push(condition.into());
        self
    }

    /// Waits until the state has played this share of its clip. Loops count on, so 2 is twice through.
    pub fn after(self, share: f64) -> Self {
        Self { after: share, ..self }
    }

    /// Starts the new state in the old one's phase, so that the same foot is down.
    pub fn in_step(self, in_step: bool) -> Self {
        Self { in_step, ..self }
    }
}

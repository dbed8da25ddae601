//! A layer, as it is written.

use super::state::{Setting, State};
use super::transition::Transition;
use crate::request::LayerMode;

/// One state machine of a graph. The first layer gives the pose, and each later one changes it.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
#[doc(alias = "state machine")]
pub struct GraphLayer {
    pub(crate) name: String,
    pub(crate) start: String,
    pub(crate) states: Vec<(String, State)>,
    pub(crate) transitions: Vec<Transition>,
    pub(crate) mode: Option<LayerMode>,
    pub(crate) weight: Option<Setting>,
    pub(crate) mask: Option<Vec<String>>,
}

impl GraphLayer {
    /// A layer that begins in the state named `start`.
    pub fn new(name: impl Into<String>, start: impl Into<String>) -> Self {
        let (states, transitions, mode, weight, mask) = Default::default();
        Self { name: name.into(), start: start.into(), states, transitions, mode, weight, mask }
    }

    /// Adds a state.
    pub fn state(mut self, name: impl Into<String>, state: State) -> Self {
        self.states.push((name.into(), state));
        self
    }

    /// Adds a transition. Of those that hold in a step, the one that was added first is taken.
    pub fn transition(mut self, transition: Transition) -> Self {
        self.transitions.push(transition);
        self
    }

    /// Sets how a layer after the first joins the pose: [`LayerMode::Override`], as it does otherwise, or
    /// [`LayerMode::Additive`].
    pub fn mode(self, mode: LayerMode) -> Self {
        Self { mode: Some(mode), ..self }
    }

    /// Sets the weight of a layer after the first, which is 1 otherwise.
    pub fn weight(self, weight: f32) -> Self {
        Self { weight: Some(Setting::Number(weight)), ..self }
    }

    /// Takes the weight from a parameter, in every step. A negative one counts as 0.
    pub fn weight_by(self, parameter: impl Into<String>) -> Self {
        Self { weight: Some(Setting::Parameter(parameter.into())), ..self }
    }

    /// Confines a layer after the first to the nodes with these names, and all below them.
    pub fn mask(self, nodes: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { mask: Some(nodes.into_iter().map(Into::into).collect()), ..self }
    }

    pub(super) fn state_names(&self) -> impl Iterator<Item = &str> + Clone {
        self.states.iter().map(|(name, _)| &**name)
    }
}

//! A whole graph, as it is written.

use super::layer::GraphLayer;
use super::names;
use super::parameter::Kind;
use crate::error::Result;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Declaration {
    pub name: String,
    pub kind: Kind,
    pub start: f32,
}

/// A graph before it is checked. [`Graph::builder`](super::Graph::builder) starts one, and
/// [`build`](Self::build) checks it.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct GraphBuilder {
    pub(crate) name: String,
    pub(crate) parameters: Vec<Declaration>,
    pub(crate) root_motion: Option<String>,
    pub(crate) layers: Vec<GraphLayer>,
    /// The JSON that it was read from, in which an error finds its line.
    #[cfg(feature = "json")]
    pub(super) text: Option<std::sync::Arc<str>>,
}

impl GraphBuilder {
    /// Sets the name, which tells it from the other graphs of an `.arcpose` file.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.name = name.into();
        self
    }

    /// Adds a parameter that is a number, with its starting value.
    pub fn float(self, name: impl Into<String>, start: f32) -> Self {
        self.parameter(name.into(), Kind::Float, start)
    }

    /// Adds a parameter that is a bool, with its starting value.
    pub fn bool(self, name: impl Into<String>, start: bool) -> Self {
        self.parameter(name.into(), Kind::Bool, start.into())
    }

    /// Adds a trigger: a bool that every step clears, used or not.
    pub fn trigger(self, name: impl Into<String>) -> Self {
        self.parameter(name.into(), Kind::Trigger, 0.0)
    }

    fn parameter(mut self, name: String, kind: Kind, start: f32) -> Self {
        self.parameters.push(Declaration { name, kind, start });
        self
    }

    /// Names the node whose travel along the ground, and turn about y, move the instance. Without one, clips play
    /// as they are.
    pub fn root_motion(mut self, node: impl Into<String>) -> Self {
        self.root_motion = Some(node.into());
        self
    }

    /// Adds a layer.
    pub fn layer(mut self, layer: GraphLayer) -> Self {
        self.layers.push(layer);
        self
    }

    /// The index and the kind of a parameter.
    pub(super) fn find_parameter(&self, name: &str) -> Result<(u32, Kind)> {
        let index = names::find("parameter", name, self.parameters.iter().map(|own| &*own.name))?;
        Ok((index as u32, self.parameters[index].kind))
    }

    /// A path such as `layers[0].start`, after its line if the graph is from a file.
    pub(super) fn place(&self, path: impl std::fmt::Display) -> String {
        #[cfg(feature = "json")]
        if let Some(text) = &self.text {
            return super::json::tree::place(text, &path.to_string());
        }
        path.to_string()
    }
}

impl PartialEq for GraphBuilder {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, &self.parameters, &self.root_motion, &self.layers)
            == (&other.name, &other.parameters, &other.root_motion, &other.layers)
    }
}

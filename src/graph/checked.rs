//! A graph that has passed its checks.

use std::fmt;
use std::sync::Arc;

use super::builder::GraphBuilder;
use super::flatten::flatten;
use super::limits;
use super::parameter::{BoolParameter, FloatParameter, Input, Kind, Trigger};
use super::reach::unreachable_states;
use super::tables::Tables;
use crate::error::{At, Error, Result, check_finite};
use crate::warning::Warning;

/// Parameters, and layers of states and transitions, checked once. Cloning is cheap.
///
/// It knows clips and nodes by name alone. [`Self::check`] holds those against a character.
#[derive(Clone)]
#[doc(alias = "animator controller", alias = "animation tree", alias = "state machine")]
pub struct Graph(Arc<Checked>);

struct Checked {
    written: GraphBuilder,
    tables: Tables,
    warnings: Vec<Warning>,
}

impl GraphBuilder {
    /// Checks the graph. An error has its place as a path, such as `layers[0].transitions[2].to`.
    pub fn build(self) -> Result<Graph> {
        let tables = flatten(&self)?;
        let warnings = unreachable_states(&self, &tables);
        Ok(Graph(Arc::new(Checked { written: self, tables, warnings })))
    }
}

impl Graph {
    /// Starts a graph with nothing in it.
    pub fn builder() -> GraphBuilder {
        GraphBuilder::default()
    }

    /// The name, which may be empty.
    pub fn name(&self) -> &str {
        &self.0.written.name
    }

    /// The same graph under another name.
    pub fn renamed(&self, name: impl Into<String>) -> Result<Self> {
        let (name, Checked { written, tables, warnings }) = (name.into(), &*self.0);
        limits::check_count("bytes in a name", name.len(), limits::NAME_BYTES)?;
        let written = written.clone().name(name);
        Ok(Self(Arc::new(Checked { written, tables: tables.clone(), warnings: warnings.clone() })))
    }

    /// One for each state that cannot be reached.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }

    /// The handle of the number called `name`.
    pub fn float(&self, name: &str) -> Result<FloatParameter> {
        self.key(name, Kind::Float).map(FloatParameter)
    }

    /// The handle of the bool called `name`.
    pub fn bool(&self, name: &str) -> Result<BoolParameter> {
        self.key(name, Kind::Bool).map(BoolParameter)
    }

    /// The handle of the trigger called `name`.
    pub fn trigger(&self, name: &str) -> Result<Trigger> {
        self.key(name, Kind::Trigger).map(Trigger)
    }

    fn key(&self, name: &str, wanted: Kind) -> Result<u64> {
        let index = self.0.written.find_parameter(name)?.0 as usize;
        self.check_kind(index, wanted).map(|()| self.0.tables.parameters[index].key)
    }

    fn check_kind(&self, index: usize, wanted: Kind) -> Result<()> {
        match &self.0.written.parameters[index] {
            own if own.kind == wanted => Ok(()),
            own => Err(Error::invalid(format!("the parameter {:?} is {}, not {wanted}", own.name, own.kind))),
        }
    }

    /// The index of the parameter that `input` sets, once its type and value have been checked.
    pub(crate) fn parameter_of(&self, input: Input) -> Result<usize> {
        let index = self.0.tables.parameters.iter().position(|own| own.key == input.key);
        let index =
            index.ok_or_else(|| Error::invalid("the handle is for a parameter that this graph lacks"))?;
        self.check_kind(index, input.kind)?;
        check_finite("the value", input.value.is_finite())
            .at(|| format!("parameter {:?}", self.0.written.parameters[index].name))?;
        Ok(index)
    }

    /// The names and all else, as they were written. Parameters, layers and states are in the tables' order.
    pub(crate) fn written(&self) -> &GraphBuilder {
        &self.0.written
    }

    pub(crate) fn tables(&self) -> &Tables {
        &self.0.tables
    }

    /// The names of a layer and of one of its states, which has its index in the tables.
    pub(crate) fn names(&self, layer: usize, state: u32) -> (&str, &str) {
        let own = &self.0.written.layers[layer];
        (&own.name, &own.states[(state - self.0.tables.layers[layer].states.start) as usize].0)
    }

    /// The indices of the layer and the state with these names, if an edit has kept both.
    pub(crate) fn find_state(&self, (layer, state): (&str, &str)) -> Option<(usize, u32)> {
        let layer = self.0.written.layers.iter().position(|own| own.name == layer)?;
        let state = self.0.written.layers[layer].state_names().position(|own| own == state)?;
        Some((layer, self.0.tables.layers[layer].states.start + state as u32))
    }
}

impl PartialEq for Graph {
    fn eq(&self, other: &Self) -> bool {
        self.0.written == other.0.written
    }
}

impl fmt::Debug for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, Tables { layers, states, .. }) = (self.name(), &self.0.tables);
        write!(f, "Graph {{ name: {name:?}, layers: {}, states: {} }}", layers.len(), states.len())
    }
}

//! Checking a graph, and laying it out in tables.

use glam::Vec2;

use super::builder::GraphBuilder;
use super::condition::{self, SIGNS};
use super::layer::GraphLayer;
use super::limits::{self, check_count, check_number};
use super::names;
use super::parameter::{Kind, key_of};
use super::state::{Motion, Setting, State};
use super::tables::{Amount, LayerRow, ParameterRow, Span, StateRow, Tables, TransitionRow};
use super::transition::Transition;
use crate::edit::locomotion::Triangulation;
use crate::error::{At, Error, Result, check_finite};
use crate::request::LayerMode;

pub(super) fn flatten(graph: &GraphBuilder) -> Result<Tables> {
    check_count("bytes in a name", graph.name.len(), limits::NAME_BYTES).at(|| graph.place("name"))?;
    check_sizes(graph).at(|| graph.place("layers"))?;
    let mut writer = Writer { graph, tables: Tables::default() };
    writer.parameters()?;
    for (index, layer) in graph.layers.iter().enumerate() {
        writer.layer(index, layer)?;
    }
    let tables = writer.tables;
    let widest = |layer: &LayerRow| layer.states.of(&tables.states).iter().map(StateRow::width).max();
    let clips = tables.layers.iter().filter_map(widest).sum();
    check_count("clips sampled at once", clips, limits::CLIPS_AT_ONCE).at(|| graph.place("layers"))?;
    Ok(tables)
}

fn check_sizes(graph: &GraphBuilder) -> Result<()> {
    let layers = &graph.layers;
    if layers.is_empty() {
        return Err(Error::invalid("a graph needs at least one layer"));
    }
    check_count("layers in a graph", layers.len(), limits::LAYERS)?;
    check_count("states in a graph", layers.iter().map(|layer| layer.states.len()).sum(), limits::STATES)?;
    let transitions = layers.iter().map(|layer| layer.transitions.len()).sum();
    check_count("transitions in a graph", transitions, limits::TRANSITIONS)
}

struct Writer<'a> {
    graph: &'a GraphBuilder,
    tables: Tables,
}

impl Writer<'_> {
    fn parameters(&mut self) -> Result<()> {
        let (graph, all) = (self.graph, &self.graph.parameters);
        check_count("parameters in a graph", all.len(), limits::PARAMETERS)
            .at(|| graph.place("parameters"))?;
        for (index, own) in all.iter().enumerate() {
            let key = key_of(&own.name);
            let check = || {
                names::check_new("parameter", &own.name, all[..index].iter().map(|other| &*other.name))?;
                if own.name.contains(SIGNS) || own.name.trim() != own.name {
                    let cause = "a parameter's name cannot have < > = or !, or a space at either end";
                    return Err(Error::invalid(cause));
                }
                if let Some(twin) = self.tables.parameters.iter().position(|other| other.key == key) {
                    let twin = &all[twin].name;
                    return Err(Error::invalid(format!(
                        "its name has the same hash as {twin:?}; rename one"
                    )));
                }
                check_finite("the starting value", own.start.is_finite())
            };
            check().at(|| graph.place(format!("parameters.{}", own.name)))?;
            self.tables.parameters.push(ParameterRow { key, kind: own.kind, start: own.start });
        }
        Ok(())
    }

    fn layer(&mut self, index: usize, layer: &GraphLayer) -> Result<()> {
        let (graph, path) = (self.graph, format!("layers[{index}]"));
        let place = |field: &str| graph.place(format!("{path}.{field}"));
        let earlier = graph.layers[..index].iter().map(|other| &*other.name);
        names::check_new("layer", &layer.name, earlier).at(|| place("name"))?;
        let given = [
            ("mode", layer.mode.is_some()),
            ("weight", layer.weight.is_some()),
            ("mask", layer.mask.is_some()),
        ];
        if let Some((field, _)) = given.iter().find(|(_, is_given)| *is_given && index == 0) {
            let cause = format!("the first layer gives the whole pose, so it has no {field}");
            return Err(Error::invalid(cause).at(place(field)));
        }
        let mode = match layer.mode.unwrap_or(LayerMode::Override) {
            _ if index == 0 => LayerMode::Blend,
            mode @ (LayerMode::Override | LayerMode::Additive) => mode,
            _ => return Err(Error::invalid("a layer's mode is override or additive").at(place("mode"))),
        };
        if layer.mask.as_ref().is_some_and(Vec::is_empty) {
            return Err(Error::invalid("a mask needs a node; for all nodes, leave it out").at(place("mask")));
        }
        let weight =
            layer.weight.as_ref().map_or(Ok(Amount::Number(1.0)), |weight| self.amount(weight, false));
        let weight = weight.at(|| place("weight"))?;

        let first = self.tables.states.len() as u32;
        for (number, (name, state)) in layer.states.iter().enumerate() {
            let path = format!("{path}.states.{name}");
            names::check_new("state", name, layer.state_names().take(number)).at(|| graph.place(&path))?;
            if name == "*" {
                return Err(Error::invalid("\"*\" means every state, so it names none").at(graph.place(path)));
            }
            let row = self.state(state, &path)?;
            self.tables.states.push(row);
        }
        let start = first + find_state(layer, &layer.start).at(|| place("start"))? as u32;

        let mut exits = vec![Vec::new(); layer.states.len()];
        for (number, transition) in layer.transitions.iter().enumerate() {
            let path = format!("{path}.transitions[{number}]");
            let (row, leaves) = self.transition(transition, layer, &path)?;
            for (exits, _) in exits.iter_mut().zip(leaves).filter(|(_, leaves)| *leaves) {
                exits.push(self.tables.transitions.len() as u32);
            }
            self.tables.transitions.push(TransitionRow { to: first + row.to, ..row });
        }
        for (state, exits) in self.tables.states[first as usize..].iter_mut().zip(exits) {
            state.exits = Span::append(&mut self.tables.exits, exits);
        }
        let states = Span { start: first, count: layer.states.len() as u32 };
        self.tables.layers.push(LayerRow { states, start, mode, weight });
        Ok(())
    }

    /// Its row, but for the exits.
    fn state(&mut self, state: &State, path: &str) -> Result<StateRow> {
        let graph = self.graph;
        let place = |field: &str| graph.place(format!("{path}.{field}"));
        let speed = self.amount(&state.speed, true).at(|| place("speed"))?;
        let mut axes = [Amount::Number(0.0); 2];
        let points = match &state.motion {
            Motion::Empty => Vec::new(),
            Motion::Clip(_) => vec![[0.0; 2]],
            Motion::Blend { by, samples } => {
                for (index, (axis, name)) in axes.iter_mut().zip(by).enumerate() {
                    *axis = self.parameter(name).at(|| place(&format!("by[{index}]")))?;
                }
                if matches!(&by[..], [first, second] if first == second) {
                    return Err(Error::invalid("the two parameters must differ").at(place("by")));
                }
                let points = Vec::from_iter(samples.iter().map(|(_, at)| *at));
                check_points(&points, place)?;
                points
            }
        };
        let tables = &mut self.tables;
        let samples = Span::append(&mut tables.samples, points.iter().copied());
        let (mut edges, mut triangles) = (Span::default(), Span::default());
        if points.len() > 1 {
            let mesh = Triangulation::new(points.iter().map(|&at| Vec2::from(at).as_dvec2()).collect());
            let sample = |point: usize| samples.start + point as u32;
            edges = Span::append(&mut tables.edges, mesh.edges.iter().map(|ends| ends.map(sample)));
            triangles = Span::append(&mut tables.triangles, mesh.triangles.iter().map(|own| own.map(sample)));
        }
        let (is_blend, wrap) = (matches!(state.motion, Motion::Blend { .. }), state.wrap);
        Ok(StateRow { samples, edges, triangles, is_blend, by: axes, speed, wrap, exits: Span::default() })
    }

    /// Its row, in which `to` counts within the layer; and whether it leaves each state of the layer.
    fn transition(
        &mut self,
        own: &Transition,
        layer: &GraphLayer,
        path: &str,
    ) -> Result<(TransitionRow, Vec<bool>)> {
        let graph = self.graph;
        let place = |field: &str| graph.place(format!("{path}.{field}"));
        let to = find_state(layer, &own.to).at(|| place("to"))?;
        let mut leaves =
            Vec::from_iter((0..layer.states.len()).map(|state| own.from.is_none() && state != to));
        if own.from.as_ref().is_some_and(Vec::is_empty) {
            return Err(Error::invalid("a transition needs a state to leave").at(place("from")));
        }
        for (index, name) in own.from.iter().flatten().enumerate() {
            leaves[find_state(layer, name).at(|| place(&format!("from[{index}]")))?] = true;
        }
        check_number(own.after, false).at(|| place("after"))?;
        check_number(own.seconds, false).at(|| place("seconds"))?;
        check_count("conditions in a transition", own.when.len(), limits::CONDITIONS).at(|| place("when"))?;
        let parse = |(index, text): (usize, &String)| {
            condition::parse(text, graph).at(|| place(&format!("when[{index}]")))
        };
        let rows = own.when.iter().enumerate().map(parse).collect::<Result<Vec<_>>>()?;
        let conditions = Span::append(&mut self.tables.conditions, rows);
        let Transition { after, seconds, in_step, .. } = *own;
        Ok((TransitionRow { to: to as u32, conditions, after, seconds, in_step }, leaves))
    }

    fn amount(&self, setting: &Setting, may_be_negative: bool) -> Result<Amount> {
        match *setting {
            Setting::Number(own) => check_number(own.into(), may_be_negative).map(|()| Amount::Number(own)),
            Setting::Parameter(ref name) => self.parameter(name),
        }
    }

    fn parameter(&self, name: &str) -> Result<Amount> {
        match self.graph.find_parameter(name)? {
            (_, Kind::Trigger) => {
                Err(Error::invalid(format!("{name:?} is a trigger, which has no lasting value")))
            }
            (index, _) => Ok(Amount::Parameter(index)),
        }
    }
}

fn find_state(layer: &GraphLayer, name: &str) -> Result<usize> {
    names::find("state", name, layer.state_names())
}

/// Checks the places of a blend space's samples. `place` locates a field of their state.
fn check_points(points: &[[f32; 2]], place: impl Fn(&str) -> String) -> Result<()> {
    if points.is_empty() {
        return Err(Error::invalid("a blend space needs at least one sample").at(place("samples")));
    }
    check_count("samples in a blend space", points.len(), limits::SAMPLES).at(|| place("samples"))?;
    for (index, point) in points.iter().enumerate() {
        let place = || place(&format!("samples[{index}].at"));
        point.iter().try_for_each(|&coordinate| check_number(coordinate.into(), true)).at(place)?;
        if let Some(twin) = points[..index].iter().position(|other| other == point) {
            return Err(Error::invalid(format!("sample {twin} is at the same place")).at(place()));
        }
    }
    Ok(())
}

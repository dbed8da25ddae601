//! An animation graph, stored as it was written. It is checked again when it is read.

use super::bytes::{Sink, Source, code_of};
use super::sections::Tally;
use crate::error::{Error, Result};
use crate::graph::builder::Declaration;
use crate::graph::state::{Motion, Setting};
use crate::graph::{Graph, GraphLayer, Kind, State, Transition};
use crate::request::{LayerMode, Wrap};

/// The most graphs in a file.
pub(super) const MAX_COUNT: u64 = 256;

// A code is a place in one of these lists, so they may only grow.
const FLAGS: [bool; 2] = [false, true];
const KINDS: [Kind; 3] = [Kind::Float, Kind::Bool, Kind::Trigger];
const MODES: [Option<LayerMode>; 3] = [None, Some(LayerMode::Override), Some(LayerMode::Additive)];
const WRAPS: [Wrap; 3] = [Wrap::Clamp, Wrap::Loop, Wrap::PingPong];

pub(super) fn write(graph: &Graph, sink: &mut Sink) {
    let graph = graph.written();
    sink.text(&graph.name);
    write_list(&graph.parameters, sink, |own, sink| {
        sink.text(&own.name);
        sink.u8(code_of(own.kind, &KINDS));
        sink.word(own.start);
    });
    write_optional(graph.root_motion.as_deref(), sink, |node, sink| sink.text(node));
    write_list(&graph.layers, sink, write_layer);
}

pub(super) fn read(source: &mut Source<'_>, tally: &mut Tally) -> Result<Graph> {
    let mut graph = Graph::builder().name(source.text()?);
    graph.parameters = source.list("parameter", |source| {
        let (name, kind, start) =
            (read_name(source)?, source.choice("kind of parameter", &KINDS)?, source.word()?);
        match kind == Kind::Float || start == 0.0 || (kind, start) == (Kind::Bool, 1.0) {
            true => Ok(Declaration { name, kind, start }),
            false => Err(Error::invalid(format!("{kind} cannot start at {start}"))),
        }
    })?;
    graph.root_motion = read_optional(source, read_name)?;
    graph.layers = source.list("layer", read_layer)?;
    let [] = tally.nested(source, [])?;
    let graph = graph.build()?;
    // The one table that can be far larger than its section.
    tally.add_bytes(size_of_val(&graph.tables().exits[..])).map(|()| graph)
}

fn write_layer(layer: &GraphLayer, sink: &mut Sink) {
    sink.text(&layer.name);
    sink.text(&layer.start);
    sink.u8(code_of(layer.mode, &MODES));
    write_optional(layer.weight.as_ref(), sink, write_setting);
    write_optional(layer.mask.as_deref(), sink, write_names);
    write_list(&layer.states, sink, |(name, state), sink| {
        sink.text(name);
        write_state(state, sink);
    });
    write_list(&layer.transitions, sink, |own, sink| {
        write_optional(own.from.as_deref(), sink, write_names);
        sink.text(&own.to);
        write_names(&own.when, sink);
        sink.0.extend([own.after, own.seconds].iter().flat_map(|number| number.to_le_bytes()));
        sink.u8(own.in_step.into());
    });
}

fn read_layer(source: &mut Source<'_>) -> Result<GraphLayer> {
    let transition = |source: &mut Source<'_>| {
        Ok(Transition {
            from: read_optional(source, read_names)?,
            to: read_name(source)?,
            when: read_names(source)?,
            after: f64::from_le_bytes(source.array()?),
            seconds: f64::from_le_bytes(source.array()?),
            in_step: source.choice("flag", &FLAGS)?,
        })
    };
    Ok(GraphLayer {
        name: read_name(source)?,
        start: read_name(source)?,
        mode: source.choice("mode", &MODES)?,
        weight: read_optional(source, read_setting)?,
        mask: read_optional(source, read_names)?,
        states: source.list("state", |source| Ok((read_name(source)?, read_state(source)?)))?,
        transitions: source.list("transition", transition)?,
    })
}

fn write_state(state: &State, sink: &mut Sink) {
    match &state.motion {
        Motion::Empty => sink.u8(0),
        Motion::Clip(clip) => {
            sink.u8(1);
            sink.text(clip);
        }
        Motion::Blend { by, samples } => {
            sink.u8(1 + by.len() as u8);
            by.iter().for_each(|parameter| sink.text(parameter));
            write_list(samples, sink, |(clip, at), sink| {
                sink.text(clip);
                sink.words(&at[..by.len()]);
            });
        }
    }
    sink.u8(code_of(state.wrap, &WRAPS));
    write_setting(&state.speed, sink);
}

fn read_state(source: &mut Source<'_>) -> Result<State> {
    let state = match source.choice("kind of state", &[0, 1, 2, 3])? {
        0 => State::empty(),
        1 => State::clip(source.text()?),
        2 => State::blend_1d(source.text()?, source.list("sample", |own| Ok((own.text()?, own.word()?)))?),
        _ => {
            let by = [source.text()?, source.text()?];
            State::blend_2d(by, source.list("sample", |own| Ok((own.text()?, own.word()?)))?)
        }
    };
    Ok(State { wrap: source.choice("wrap", &WRAPS)?, speed: read_setting(source)?, ..state })
}

fn write_setting(setting: &Setting, sink: &mut Sink) {
    sink.u8(matches!(setting, Setting::Parameter(_)).into());
    match setting {
        Setting::Number(number) => sink.word(*number),
        Setting::Parameter(name) => sink.text(name),
    }
}

fn read_setting(source: &mut Source<'_>) -> Result<Setting> {
    match source.choice("flag", &FLAGS)? {
        false => source.word().map(Setting::Number),
        true => read_name(source).map(Setting::Parameter),
    }
}

fn write_list<T>(items: &[T], sink: &mut Sink, write: impl Fn(&T, &mut Sink)) {
    sink.number(items.len());
    items.iter().for_each(|item| write(item, sink));
}

fn write_optional<T>(item: Option<T>, sink: &mut Sink, write: impl Fn(T, &mut Sink)) {
    sink.u8(item.is_some().into());
    item.into_iter().for_each(|item| write(item, sink));
}

fn read_optional<T>(
    source: &mut Source<'_>,
    read: impl Fn(&mut Source<'_>) -> Result<T>,
) -> Result<Option<T>> {
    source.choice("flag", &FLAGS)?.then(|| read(source)).transpose()
}

fn write_names(names: &[String], sink: &mut Sink) {
    write_list(names, sink, |name, sink| sink.text(name));
}

fn read_names(source: &mut Source<'_>) -> Result<Vec<String>> {
    source.list("name", read_name)
}

fn read_name(source: &mut Source<'_>) -> Result<String> {
    source.text().map(String::from)
}

//! From the fields of a file to a builder, which checks what they mean.

use super::tree::{Fields, Value};
use crate::error::{At, Error, ErrorKind, Result};
use crate::graph::builder::GraphBuilder;
use crate::graph::checked::Graph;
use crate::graph::layer::GraphLayer;
use crate::graph::limits::check_count;
use crate::graph::names;
use crate::graph::state::{Motion, Setting, State};
use crate::graph::transition::Transition;
use crate::request::{LayerMode, Wrap};

/// The latest format version. Every earlier one is read too.
const VERSION: u64 = 1;
const MAX_BYTES: usize = 4 << 20;

const GRAPH: &[&str] = &["$schema", "format_version", "name", "parameters", "root_motion", "layers"];
const LAYER: &[&str] = &["name", "start", "states", "transitions", "mode", "weight", "mask"];
const STATE: &[&str] = &["clip", "by", "samples", "wrap", "speed"];
const SAMPLE: &[&str] = &["clip", "at"];
const TRANSITION: &[&str] = &["from", "to", "when", "after", "seconds", "in_step"];
const WRAPS: &[(&str, Wrap)] = &[("loop", Wrap::Loop), ("clamp", Wrap::Clamp), ("ping-pong", Wrap::PingPong)];
const MODES: &[(&str, LayerMode)] = &[("override", LayerMode::Override), ("additive", LayerMode::Additive)];

impl Graph {
    /// Reads and checks a graph in the format of `docs/graphs.md`. An error has its line and its path.
    ///
    /// ```
    /// let json = r#"{"format_version": 1, "layers": [
    ///     {"name": "body", "start": "idel", "states": {"idle": {"clip": "idle"}}}
    /// ]}"#;
    /// assert_eq!(
    ///     arcpose::graph::Graph::from_json(json).unwrap_err().to_string(),
    ///     r#"line 2: layers[0].start: no state is named "idel"; did you mean "idle"?"#
    /// );
    /// ```
    pub fn from_json(json: impl AsRef<[u8]>) -> Result<Self> {
        let bytes = json.as_ref();
        check_count("bytes in a graph's JSON", bytes.len(), MAX_BYTES)?;
        let text = str::from_utf8(bytes).map_err(|error| {
            let line = bytes[..error.valid_up_to()].split(|&byte| byte == b'\n').count();
            Error::invalid("the text is not UTF-8").at(format!("line {line}"))
        })?;
        // Some editors on Windows start a file with a byte order mark.
        let text = text.trim_start_matches('\u{feff}');
        GraphBuilder { text: Some(text.into()), ..graph(&Value::parse(text)?)? }.build()
    }
}

fn graph(value: &Value<'_>) -> Result<GraphBuilder> {
    // The version goes first, since a later one may have fields that are unknown here.
    for (_, version) in value.entries()?.iter().filter(|(key, _)| key == "format_version") {
        match version.get::<u64>("a whole number")? {
            1..=VERSION => {}
            other => {
                let cause = format!("the format version is {other}, and this release reads 1 to {VERSION}");
                return Err(ErrorKind::Unsupported(cause)).at(|| version.place());
            }
        }
    }
    let fields = value.fields(GRAPH)?;
    fields.needed("format_version")?;
    optional(&fields, "$schema", name)?;
    let mut graph = Graph::builder().name(optional(&fields, "name", name)?.unwrap_or_default());
    graph.root_motion = optional(&fields, "root_motion", name)?;
    for (key, start) in optional(&fields, "parameters", Value::entries)?.unwrap_or_default() {
        graph = if start.is_bool() {
            graph.bool(key, start.get("a bool")?)
        } else if start.is_string() && name(&start)? == "trigger" {
            graph.trigger(key)
        } else {
            graph.float(key, float(&start, "a number, a bool or \"trigger\"")?)
        };
    }
    graph.layers = list(fields.needed("layers")?, layer)?;
    Ok(graph)
}

fn layer(value: &Value<'_>) -> Result<GraphLayer> {
    let fields = value.fields(LAYER)?;
    let states = fields.needed("states")?.entries()?.into_iter().map(|(key, own)| Ok((key, state(&own)?)));
    Ok(GraphLayer {
        name: name(fields.needed("name")?)?,
        start: name(fields.needed("start")?)?,
        states: states.collect::<Result<_>>()?,
        transitions: optional(&fields, "transitions", |own| list(own, transition))?.unwrap_or_default(),
        mode: optional(&fields, "mode", |own| choice(own, "mode", MODES))?,
        weight: optional(&fields, "weight", setting)?,
        mask: optional(&fields, "mask", |own| own.one_or_more(name))?,
    })
}

fn state(value: &Value<'_>) -> Result<State> {
    let fields = value.fields(STATE)?;
    let motion = match (fields.optional("clip"), fields.optional("by").or(fields.optional("samples"))) {
        (Some(clip), None) => Motion::Clip(name(clip)?),
        (None, Some(_)) => blend_space(&fields)?,
        (Some(_), Some(other)) => return Err(other.error("a state has a clip or a blend space, not both")),
        (None, None) => match fields.optional("wrap").or(fields.optional("speed")) {
            Some(other) => return Err(other.error("the state has no clip and no samples to play")),
            None => Motion::Empty,
        },
    };
    let plain = State::of(motion);
    Ok(State {
        wrap: optional(&fields, "wrap", |own| choice(own, "wrap", WRAPS))?.unwrap_or(plain.wrap),
        speed: optional(&fields, "speed", setting)?.unwrap_or(plain.speed),
        motion: plain.motion,
    })
}

fn blend_space(fields: &Fields<'_>) -> Result<Motion> {
    let by = fields.needed("by")?.one_or_more(name)?;
    if !(1..=2).contains(&by.len()) {
        return Err(fields
            .needed("by")?
            .error(format!("expected one or two parameters, found {}", by.len())));
    }
    let sample = |value: &Value<'_>| {
        let fields = value.fields(SAMPLE)?;
        let at = fields.needed("at")?;
        let place = match (&at.one_or_more(|own| float(own, "a number"))?[..], by.len()) {
            (&[x], 1) => [x, 0.0],
            (&[x, y], 2) => [x, y],
            (found, count) => {
                let found = found.len();
                return Err(
                    at.error(format!("expected a number for each parameter, so {count}, found {found}"))
                );
            }
        };
        Ok((name(fields.needed("clip")?)?, place))
    };
    let samples = list(fields.needed("samples")?, sample)?;
    Ok(Motion::Blend { by, samples })
}

fn transition(value: &Value<'_>) -> Result<Transition> {
    let fields = value.fields(TRANSITION)?;
    let from = fields.needed("from")?.one_or_more(name)?;
    Ok(Transition {
        from: Some(from).filter(|from| *from != ["*"]),
        to: name(fields.needed("to")?)?,
        when: optional(&fields, "when", |own| own.one_or_more(|own| own.get("a condition")))?
            .unwrap_or_default(),
        after: optional(&fields, "after", |own| own.get("a number"))?.unwrap_or(0.0),
        seconds: optional(&fields, "seconds", |own| own.get("a number"))?.unwrap_or(0.0),
        in_step: optional(&fields, "in_step", |own| own.get("a bool"))?.unwrap_or(false),
    })
}

fn optional<'a, T>(
    fields: &Fields<'a>,
    key: &str,
    read: impl Fn(&Value<'a>) -> Result<T>,
) -> Result<Option<T>> {
    fields.optional(key).map(read).transpose()
}

fn list<T>(value: &Value<'_>, read: impl Fn(&Value<'_>) -> Result<T>) -> Result<Vec<T>> {
    value.list()?.map(|item| read(&item)).collect()
}

fn name(value: &Value<'_>) -> Result<String> {
    value.get("a name")
}

fn float(value: &Value<'_>, expected: &str) -> Result<f32> {
    value.get::<f64>(expected).map(|number| number as f32)
}

fn setting(value: &Value<'_>) -> Result<Setting> {
    if value.is_string() {
        name(value).map(Setting::Parameter)
    } else {
        float(value, "a number or a parameter's name").map(Setting::Number)
    }
}

fn choice<T: Copy>(value: &Value<'_>, what: &'static str, choices: &[(&str, T)]) -> Result<T> {
    let index = names::find(what, &name(value)?, choices.iter().map(|choice| choice.0));
    Ok(choices[index.at(|| value.place())?].1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_schema_has_the_fields_and_the_words_that_are_read() {
        let schema: serde_json::Value =
            serde_json::from_str(include_str!("../../../docs/graph.schema.json")).unwrap();
        let of = |kind: &str| &schema["$defs"][kind];
        let objects = [
            (&schema, GRAPH),
            (of("layer"), LAYER),
            (of("state"), STATE),
            (of("sample"), SAMPLE),
            (of("transition"), TRANSITION),
        ];
        for (object, fields) in objects {
            let found = object["properties"].as_object().unwrap();
            assert!(
                found.len() == fields.len() && fields.iter().all(|field| found.contains_key(*field)),
                "{fields:?}"
            );
            assert_eq!(object["additionalProperties"], false);
        }
        assert_eq!(
            of("state")["properties"]["wrap"]["enum"],
            serde_json::Value::from_iter(WRAPS.iter().map(|own| own.0))
        );
        assert_eq!(
            of("layer")["properties"]["mode"]["enum"],
            serde_json::Value::from_iter(MODES.iter().map(|own| own.0))
        );
        assert_eq!(schema["properties"]["format_version"]["const"], VERSION);
    }
}

//! The file that says when each parameter is set.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use arcpose::graph::{Graph, Input};
use serde_json::{Map, Value};

use crate::fault::{Fault, Outcome};
use crate::graphs::read_json;
use crate::terminal::{self, counted};

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with a `time` and a `set`")]
struct Entry {
    time: f64,
    set: Map<String, Value>,
}

/// The inputs that are still to come.
#[derive(Default)]
pub struct Script {
    path: PathBuf,
    /// By ascending time, and else in the file's order.
    waiting: VecDeque<(f64, Input)>,
}

impl Script {
    pub fn load(path: &Path, graph: &Graph) -> Outcome<Self> {
        let fault = |message: String| Fault::Job(message).within(Some(path));
        let bytes = read_json(path)?;
        let entries: Vec<Entry> =
            serde_json::from_slice(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes))
                .map_err(|error| fault(error.to_string()))?;
        let mut waiting = Vec::new();
        for (index, entry) in entries.iter().enumerate() {
            for (name, value) in &entry.set {
                let input = input(graph, name, value)
                    .map_err(|cause| fault(format!("[{index}].set.{name}: {cause}")))?;
                waiting.extend(input.map(|input| (entry.time, input)));
            }
        }
        waiting.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Self { path: path.into(), waiting: waiting.into() })
    }

    /// Takes those for the step that starts at `time`.
    pub fn due(&mut self, time: f64) -> impl Iterator<Item = Input> {
        let count = self.waiting.partition_point(|&(own, _)| own <= time);
        self.waiting.drain(..count).map(|(_, input)| input)
    }

    pub fn warn_of_the_rest(&self) {
        if let Some((time, _)) = self.waiting.front() {
            let (path, count) = (self.path.display(), counted(self.waiting.len(), "input"));
            terminal::warning(&format!(
                "{path}: no step starts at or after {time} s, which leaves out {count}"
            ));
        }
    }
}

/// `None` for a trigger that is set to false, which it is already.
fn input(graph: &Graph, name: &str, value: &Value) -> Result<Option<Input>, String> {
    let input = match (value.as_bool(), value.as_f64().map(|number| number as f32)) {
        (Some(on), _) => match graph.trigger(name) {
            Ok(trigger) => Ok(on.then(|| trigger.fire())),
            Err(_) => graph.bool(name).map(|own| Some(own.to(on))),
        },
        (_, Some(number)) if number.is_finite() => graph.float(name).map(|own| Some(own.to(number))),
        _ => return Err("expected a bool, or a number that fits in 32 bits".into()),
    };
    input.map_err(|error| error.to_string())
}

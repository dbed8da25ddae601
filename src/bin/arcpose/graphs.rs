//! The graphs that a command works on.

use std::io::Read;
use std::path::Path;

use arcpose::graph::Graph;
use clap::ValueEnum;

use crate::fault::{Fault, Outcome};
use crate::terminal;

/// The most that is read of a file of JSON, so that a wrong path cannot fill the memory.
const MAX_BYTES: u64 = 256 << 20;

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Diagram {
    /// A Mermaid flowchart, which Markdown viewers draw
    #[default]
    Mermaid,
    /// For Graphviz
    Dot,
}

impl Diagram {
    pub fn print(self, graph: &Graph) -> Outcome {
        let text = match self {
            Self::Mermaid => graph.to_mermaid(),
            Self::Dot => graph.to_dot(),
        };
        text.lines().try_for_each(terminal::result)
    }
}

pub fn read_json(path: &Path) -> Outcome<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
    match read {
        Ok(count) if count as u64 <= MAX_BYTES => Ok(bytes),
        Ok(_) => Err(Fault::job(format!("it has more than {MAX_BYTES} bytes")).within(Some(path))),
        Err(error) => Err(Fault::job(error).within(Some(path))),
    }
}

/// Whether `path` ends in `.json` and is no glTF, which always has an `asset`.
pub fn is_graph(path: &Path) -> bool {
    let is_no_gltf = |bytes: Vec<u8>| {
        !bytes.windows(7).any(|part| part == b"\"asset\"") || Graph::from_json(bytes).is_ok()
    };
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"))
        && read_json(path).is_ok_and(is_no_gltf)
}

/// Reads a graph and prints its warnings. One with no name takes its file's.
pub fn load(path: &Path) -> Outcome<Graph> {
    let named = |graph: Graph| match graph.name() {
        "" => graph.renamed(path.file_stem().unwrap_or_default().to_string_lossy()),
        _ => Ok(graph),
    };
    let graph = Graph::from_json(read_json(path)?).and_then(named);
    let graph = graph.map_err(|error| Fault::from(error).within(Some(path)))?;
    terminal::warnings(Some(path), graph.warnings());
    Ok(graph)
}

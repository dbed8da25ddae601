//! Graphs from JSON. `docs/graph.schema.json` describes the same fields to an editor.

mod read;
pub(super) mod tree;

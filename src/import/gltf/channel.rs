//! What a channel animates.

use serde_json::Value;

use super::document::index;
use super::extensions::POINTER;

/// The properties of a node that a channel can name. The first three are the parts of its transform.
pub(crate) const PATHS: [&str; 4] = ["translation", "rotation", "scale", "weights"];

/// The node that a channel animates, and the property's place in [`PATHS`], whether the channel names them
/// itself or through a pointer.
pub(crate) fn node_target(channel: &Value) -> Option<(usize, usize)> {
    let target = &channel["target"];
    let (node, path) = match target["path"].as_str()? {
        "pointer" => {
            let pointer = target["extensions"][POINTER]["pointer"].as_str()?;
            let (node, path) = pointer.strip_prefix("/nodes/")?.split_once('/')?;
            (node.parse().ok()?, path)
        }
        path => (index(&target["node"])?, path),
    };
    Some((node, PATHS.iter().position(|&known| known == path)?))
}

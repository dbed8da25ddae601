//! Which meshes a viewer would draw.

use super::Document;
use super::document::{index, items};
use super::extensions::{LOD, VISIBILITY};
use crate::import::repairs::Repairs;
use crate::model::Skeleton;
use crate::warning::WarningKind;

/// The nodes whose meshes are the character's: those in the default scene, visible, and at the highest
/// level of detail. A file with no scenes counts as one scene of everything.
pub(super) fn drawn_nodes(document: &Document, skeleton: &Skeleton, repairs: &mut Repairs) -> Vec<usize> {
    let nodes = document.list("nodes");
    let mut in_scene = scene_roots(document, repairs);
    let mut hidden: Vec<bool> =
        nodes.iter().map(|node| node["extensions"][VISIBILITY]["visible"] == false).collect();
    let mut coarse = vec![false; nodes.len()];
    for (finest, node) in nodes.iter().enumerate() {
        let levels = items(&node["extensions"][LOD]["ids"]).filter_map(index);
        levels.filter(|&level| level != finest && level < nodes.len()).for_each(|level| coarse[level] = true);
    }
    for &node in skeleton.parents_first() {
        if let Some(parent) = skeleton.nodes()[node].parent() {
            for inherited in [&mut in_scene, &mut hidden, &mut coarse] {
                inherited[node] |= inherited[parent];
            }
        }
    }

    let mut drawn = Vec::new();
    for node in (0..nodes.len()).filter(|&node| !nodes[node]["mesh"].is_null()) {
        let message = if coarse[node] {
            "meshes in lower levels of MSFT_lod are left out"
        } else if !in_scene[node] {
            "meshes outside the default scene are left out"
        } else if hidden[node] {
            "meshes that KHR_node_visibility hides are left out"
        } else {
            drawn.push(node);
            continue;
        };
        repairs.note(WarningKind::LeftOut, message, || skeleton.place(node));
    }
    drawn
}

/// Whether the default scene lists each node.
fn scene_roots(document: &Document, repairs: &mut Repairs) -> Vec<bool> {
    let (scenes, chosen) = (document.list("scenes"), &document.json["scene"]);
    let mut listed = vec![scenes.is_empty(); document.list("nodes").len()];
    let Some(first) = scenes.first() else { return listed };
    let scene = index(chosen).and_then(|scene| scenes.get(scene));
    if scene.is_none() && !chosen.is_null() {
        let message = "the default scene does not exist, so the first is used";
        repairs.note(WarningKind::Repaired, message, || "scene".into());
    }
    for root in items(&scene.unwrap_or(first)["nodes"]) {
        match index(root).and_then(|root| listed.get_mut(root)) {
            Some(listed) => *listed = true,
            None => {
                let message = "a node that does not exist is left out of the scene";
                repairs.note(WarningKind::LeftOut, message, || "scene".into());
            }
        }
    }
    listed
}

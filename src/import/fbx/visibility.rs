//! Which nodes a file ever shows.

use std::collections::HashMap;

use ufbx::{ElementType, PropFlags, Scene};

use super::playback::Take;
use super::{curves, nodes};
use crate::import::repairs::Repairs;
use crate::model::Skeleton;
use crate::warning::WarningKind;

const VISIBILITY: &str = "Visibility";

/// Whether each node is shown at rest, or at some time of some take.
pub(super) fn shown_nodes(
    scene: &Scene,
    takes: &[Take<'_>],
    skeleton: &Skeleton,
    repairs: &mut Repairs,
) -> Vec<bool> {
    let at_rest = Vec::from_iter(nodes::all(scene).map(|node| is_visible(scene, node)));
    let (mut shown, mut is_keyed) = (inherited(scene, |node| at_rest[node]), vec![false; at_rest.len()]);
    for take in takes {
        let mut own = HashMap::new();
        for property in take.properties().filter(|own| *own.prop_name == *VISIBILITY) {
            let is_node = property.element.type_ == ElementType::Node;
            let node = is_node.then(|| &scene.nodes[property.element.typed_id as usize]);
            let Some(node) = node.and_then(nodes::index_of) else { continue };
            let Some(curve) = curves::of(&property.anim_value).find(|curve| !curve.keyframes.is_empty())
            else {
                // Older files give a value that holds throughout a take no curve.
                *own.entry(node).or_insert(false) |=
                    at_rest[node] || property.anim_value.default_value.x != 0.0;
                continue;
            };
            for time in curves::times_within(curve, take.start, take.end).chain([take.start, take.end]) {
                let is_on = curves::value(curve, time) != 0.0;
                *own.entry(node).or_insert(false) |= is_on;
                is_keyed[node] |= is_on != at_rest[node];
            }
        }
        if own.iter().any(|(&node, &is_on)| is_on && !at_rest[node]) {
            let in_take = inherited(scene, |node| own.get(&node).copied().unwrap_or(at_rest[node]));
            shown.iter_mut().zip(in_take).for_each(|(shown, in_take)| *shown |= in_take);
        }
    }
    for node in (0..is_keyed.len()).filter(|&node| is_keyed[node]) {
        let message = "keys on visibility are left out, so a mesh that is ever shown is always drawn";
        repairs.note(WarningKind::LeftOut, message, || skeleton.place(node));
    }
    shown
}

/// A node's own switch at rest. ufbx's `visible` is false where it is a fraction, and where only takes have it.
fn is_visible(scene: &Scene, node: &ufbx::Node) -> bool {
    ufbx::find_prop(&node.element.props, VISIBILITY).is_none_or(|property| {
        // Before version 6, a node has no properties but its channels.
        let is_unstated = property.flags.has_any(PropFlags::SYNTHETIC) && scene.metadata.version >= 6000;
        is_unstated || property.value_vec4.x != 0.0
    })
}

/// Whether each node is shown, given the switch of each.
fn inherited(scene: &Scene, is_on: impl Fn(usize) -> bool) -> Vec<bool> {
    let mut shown = Vec::with_capacity(scene.nodes.len());
    // ufbx lists parents first.
    for (index, node) in nodes::all(scene).enumerate() {
        let inherits = ufbx::find_prop(&node.element.props, "Visibility Inheritance");
        let parent = node.parent.as_deref().filter(|_| inherits.is_none_or(|own| own.value_int != 0));
        let is_parent_shown = parent.and_then(nodes::index_of).is_none_or(|parent| shown[parent]);
        // A group of levels of detail switches them itself, by where the camera was.
        let is_level = node.parent.as_ref().is_some_and(|parent| parent.attrib_type == ElementType::LodGroup);
        shown.push(is_parent_shown && (is_level || is_on(index)));
    }
    shown
}

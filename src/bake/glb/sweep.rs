//! Drops the accessors and buffer views that nothing refers to any more, the old keys above all.

use std::collections::{BTreeSet, HashMap};

use serde_json::Value;

use super::references::{each_accessor, each_view};
use crate::import::gltf::Document;
use crate::import::gltf::document::{index, items};
use crate::import::gltf::extensions::may_hide_indices;

type Visitor = fn(&mut Value, &mut dyn FnMut(&mut Value));

/// The items of the input that an unknown extension might name by their indices, which must then stay.
#[derive(Default)]
pub(super) struct Pinned {
    pub accessors: BTreeSet<usize>,
    pub views: BTreeSet<usize>,
}

impl Pinned {
    /// Nothing if every extension is known, and otherwise all but the old keys.
    pub fn of(input: Option<&Document>) -> Self {
        let Some(document) = input.filter(|document| may_hide_indices(&document.json)) else {
            return Self::default();
        };
        let samplers = document.list("animations").iter().flat_map(|clip| items(&clip["samplers"]));
        let keys: BTreeSet<usize> =
            samplers.flat_map(|sampler| [&sampler["input"], &sampler["output"]]).filter_map(index).collect();
        let accessors = keys.iter().filter_map(|&accessor| document.list("accessors").get(accessor));
        let parts = accessors.flat_map(|all| [all, &all["sparse"]["indices"], &all["sparse"]["values"]]);
        let key_views: BTreeSet<usize> = parts.filter_map(|part| index(&part["bufferView"])).collect();
        let all = |list: &str| (0..document.list(list).len()).collect::<BTreeSet<_>>();
        Self { accessors: &all("accessors") - &keys, views: &all("bufferViews") - &key_views }
    }
}

/// Drops accessors, then views. Returns the index that each remaining view had before.
pub(super) fn sweep(root: &mut Value, pinned: &Pinned) -> Vec<usize> {
    renumber(root, "accessors", each_accessor, &pinned.accessors);
    renumber(root, "bufferViews", each_view, &pinned.views)
}

/// Keeps the items of `list` that are pinned or named, and returns their old indices in their new order.
fn renumber(root: &mut Value, list: &str, each_index: Visitor, pinned: &BTreeSet<usize>) -> Vec<usize> {
    let (count, mut named) = (items(&root[list]).count(), BTreeSet::new());
    each_index(root, &mut |value| named.extend(index(value).filter(|&old| old < count)));
    let (mut movable, mut order) = (named.difference(pinned).copied(), Vec::new());
    if let Some(&last) = pinned.last() {
        // A gap that no item is left to fill gets a second description of the same data.
        let item_at =
            |place: usize| if pinned.contains(&place) { place } else { movable.next().unwrap_or(last) };
        order.extend((0..=last).map(item_at));
    }
    order.extend(movable);

    let places: HashMap<usize, usize> = order.iter().enumerate().map(|(new, &old)| (old, new)).collect();
    each_index(root, &mut |value| {
        if let Some(&new) = index(value).and_then(|old| places.get(&old)) {
            *value = new.into();
        }
    });
    root[list] = order.iter().map(|&old| root[list][old].clone()).collect();
    order
}

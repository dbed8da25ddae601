//! A glTF document and its data, while they grow.

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::bake::stream::little_endian;
use crate::import::gltf::Document;

/// The format counts its bytes in 32 bits.
pub(super) const MAX_BYTES: u64 = u32::MAX as u64;

pub(super) const FLOAT: u32 = gltf::json::accessor::FLOAT;
/// The `target` of a view of vertex attributes, and of one of indices.
pub(super) const VERTEX_TARGET: u32 = gltf::json::buffer::ARRAY_BUFFER;
pub(super) const INDEX_TARGET: u32 = gltf::json::buffer::ELEMENT_ARRAY_BUFFER;

/// Items are only ever added. What nothing refers to in the end is left out when the file is packed.
pub(super) struct Builder {
    /// A JSON object.
    pub root: Value,
    /// The bytes of each view that is new. Those of the others are still in the input.
    pub data: HashMap<usize, Vec<u8>>,
}

impl Builder {
    /// Starts from a copy of `input`, or from nothing.
    pub fn new(input: Option<&Document>) -> Self {
        let blank = || json!({"asset": {"version": "2.0", "generator": "arcpose"}});
        Self { root: input.map_or_else(blank, |document| document.json.clone()), data: HashMap::new() }
    }

    /// Appends an item to a top-level array, and returns its index.
    pub fn add(&mut self, list: &str, item: Value) -> usize {
        push(&mut self.root[list], item)
    }

    /// Item `index` of a top-level array, if it is an object.
    pub fn item(&mut self, list: &str, index: usize) -> Option<&mut Value> {
        self.root.get_mut(list)?.get_mut(index).filter(|item| item.is_object())
    }

    pub fn add_view(&mut self, bytes: Vec<u8>, target: Option<u32>) -> usize {
        let view = self.add("bufferViews", target.map_or(json!({}), |target| json!({"target": target})));
        self.data.insert(view, bytes);
        view
    }

    /// Adds a view of `bytes`, and returns an accessor of its `count` elements of `width` components.
    pub fn accessor(
        &mut self,
        bytes: Vec<u8>,
        component: u32,
        count: usize,
        width: usize,
        target: Option<u32>,
    ) -> Value {
        let element_type = match width {
            1 => "SCALAR",
            2 => "VEC2",
            3 => "VEC3",
            4 => "VEC4",
            _ => "MAT4",
        };
        let view = self.add_view(bytes, target);
        json!({"bufferView": view, "componentType": component, "type": element_type, "count": count})
    }

    /// Adds an accessor of `width` floats to an element, and returns its index.
    pub fn add_floats(&mut self, floats: &[f32], width: usize, target: Option<u32>) -> usize {
        let accessor =
            self.accessor(little_endian(floats).into(), FLOAT, floats.len() / width, width, target);
        self.add("accessors", accessor)
    }

    /// States the range of an accessor of `floats`, as key times and positions must.
    pub fn set_range(&mut self, accessor: usize, floats: &[f32], width: usize) {
        let Some(accessor) = self.item("accessors", accessor) else { return };
        for (key, pick) in [("min", f32::min as fn(f32, f32) -> f32), ("max", f32::max)] {
            let column =
                |axis: usize| floats.iter().skip(axis).step_by(width).copied().filter(|x| x.is_finite());
            accessor[key] = (0..width).map(|axis| column(axis).reduce(pick).unwrap_or(0.0)).collect();
        }
    }

    /// Takes an extension off the lists of those that the file uses and requires.
    pub fn undeclare(&mut self, extension: &str) {
        for list in ["extensionsUsed", "extensionsRequired"] {
            if let Some(Value::Array(names)) = self.root.get_mut(list) {
                names.retain(|name| name != extension);
            }
        }
    }
}

/// Appends to an array, which is made if there is none, and returns the item's index.
pub(super) fn push(array: &mut Value, item: Value) -> usize {
    let mut items = if let Value::Array(items) = array.take() { items } else { Vec::new() };
    let index = items.len();
    items.push(item);
    *array = items.into();
    index
}

/// Removes a member, if `object` is an object.
pub(super) fn remove(object: &mut Value, key: &str) -> Option<Value> {
    object.as_object_mut()?.remove(key)
}

/// Removes an extension from an object, and with its last one the member that holds them.
pub(super) fn remove_extension(object: &mut Value, name: &str) {
    if let Some(Value::Object(extensions)) = object.get_mut("extensions") {
        extensions.remove(name);
        if extensions.is_empty() {
            remove(object, "extensions");
        }
    }
}

//! A glTF document and its one buffer, while they grow.

use std::collections::BTreeSet;
use std::io::Write;

use gltf::binary::{Glb, Header};
use serde_json::{Value, json};

use crate::bake::stream::little_endian;
use crate::error::{Error, Result, check_limit};

/// The format counts its bytes in 32 bits.
pub(super) const MAX_BYTES: u64 = u32::MAX as u64;

/// The items of a top-level array. None ever changes its index, which an extension may hold: new items
/// take the places of retired ones.
#[derive(Default)]
pub(super) struct ItemList {
    pub items: Vec<Value>,
    pub retired: BTreeSet<usize>,
}

impl ItemList {
    pub fn add(&mut self, item: Value) -> usize {
        let index = self.retired.pop_first().unwrap_or(self.items.len());
        self.items.resize(self.items.len().max(index + 1), Value::Null);
        self.items[index] = item;
        index
    }

    /// The array, with `blank` in each retired place that is not at its end.
    fn finish(mut self, blank: &Value) -> Vec<Value> {
        for index in self.retired.into_iter().rev() {
            if index + 1 == self.items.len() {
                self.items.pop();
            } else {
                self.items[index] = blank.clone();
            }
        }
        self.items
    }
}

#[derive(Default)]
pub(super) struct Builder {
    pub root: serde_json::Map<String, Value>,
    pub accessors: ItemList,
    pub views: ItemList,
    binary: Vec<u8>,
}

impl Builder {
    /// Appends `bytes` to the buffer, and returns a view of them.
    pub fn append(&mut self, bytes: &[u8]) -> Result<Value> {
        let offset = self.binary.len().next_multiple_of(4);
        check_limit("bytes in a .glb", offset as u64 + bytes.len() as u64, MAX_BYTES)?;
        self.binary.resize(offset, 0);
        self.binary.try_reserve(bytes.len()).map_err(std::io::Error::from)?;
        self.binary.extend_from_slice(bytes);
        Ok(json!({"buffer": 0, "byteOffset": offset, "byteLength": bytes.len()}))
    }

    /// Adds an accessor of `width` floats to an item, and returns its index.
    pub fn add_floats(&mut self, floats: &[f32], width: usize) -> Result<usize> {
        let view = self.append(&little_endian(floats))?;
        let element_type = match width {
            1 => "SCALAR",
            3 => "VEC3",
            4 => "VEC4",
            _ => "MAT4",
        };
        let (view, count) = (self.views.add(view), floats.len() / width);
        let mut accessor =
            json!({"bufferView": view, "componentType": FLOAT, "type": element_type, "count": count});
        // The only scalars are key times, which must state their range.
        if width == 1 {
            accessor["min"] = json!([floats.first()]);
            accessor["max"] = json!([floats.last()]);
        }
        Ok(self.accessors.add(accessor))
    }

    pub fn finish(mut self, mut animations: Vec<Value>, out: &mut impl Write) -> Result<()> {
        animations.retain(|animation| animation["channels"].get(0).is_some());
        let blank_accessor = json!({"componentType": FLOAT, "type": "SCALAR", "count": 1});
        let buffers = (!self.binary.is_empty()).then(|| json!({"byteLength": self.binary.len()}));
        let lists = [
            ("animations", animations),
            ("accessors", self.accessors.finish(&blank_accessor)),
            ("bufferViews", self.views.finish(&json!({"buffer": 0, "byteLength": 1}))),
            ("buffers", buffers.into_iter().collect()),
        ];
        self.root.extend(lists.map(|(key, items)| (key.into(), items.into())));
        // The format allows no empty array.
        self.root.retain(|_, value| !value.as_array().is_some_and(Vec::is_empty));

        let json = serde_json::to_vec(&self.root).map_err(Error::invalid)?;
        check_limit("bytes in a .glb", json.len() as u64 + self.binary.len() as u64 + 36, MAX_BYTES)?;
        let bin = (!self.binary.is_empty()).then(|| self.binary.into());
        let glb = Glb { header: Header { magic: *b"glTF", version: 2, length: 0 }, json: json.into(), bin };
        glb.to_writer(out).map_err(|error| match error {
            gltf::Error::Io(error) => error.into(),
            other => Error::invalid(other),
        })
    }
}

const FLOAT: u32 = gltf::json::accessor::FLOAT;

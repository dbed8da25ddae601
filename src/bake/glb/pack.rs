//! Lays the data that is still needed into one buffer, and writes the file.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};
use std::io::Write;
use std::ops::Range;

use gltf::binary::{Glb, Header};
use serde_json::{Value, json};

use super::builder::{Builder, INDEX_TARGET, MAX_BYTES, VERTEX_TARGET, remove, remove_extension};
use super::references::{each_at, each_view};
use super::sweep::{Pinned, sweep};
use crate::error::{Error, Result, check_limit};
use crate::import::gltf::document::{index, items};
use crate::import::gltf::extensions::MESHOPT;
use crate::import::gltf::{Buffers, Document};

pub(super) fn write(mut builder: Builder, input: Option<&Document>, out: &mut impl Write) -> Result<()> {
    // Views are stored decompressed, so that a reader needs no decoder.
    MESHOPT.iter().for_each(|name| builder.undeclare(name));
    let (Builder { mut root, data }, pinned) = (builder, Pinned::of(input));
    let origins = sweep(&mut root, &pinned);
    let (used, mut buffers) = (used_ranges(&mut root), input.map(Buffers::new));

    let (mut binary, mut placed, mut kept) = (Vec::new(), HashMap::new(), HashMap::new());
    for (view, &origin) in origins.iter().enumerate() {
        if let Entry::Vacant(place) = placed.entry(origin) {
            let bytes = match (data.get(&origin), &mut buffers) {
                (Some(bytes), _) => bytes,
                (None, Some(buffers)) => buffers.view(origin)?.0,
                (None, None) => &[][..],
            };
            let fits = |ranges: &&Vec<Range<usize>>| ranges.iter().all(|range| range.end <= bytes.len());
            let ranges = used.get(&view).filter(|_| !pinned.views.contains(&origin)).filter(fits);
            let runs = ranges.map_or_else(|| Runs::whole(bytes), |ranges| Runs::over(ranges));
            place.insert(runs.append(bytes, &mut binary)?);
            kept.insert(view, runs);
        }
        if let Some(item) = root["bufferViews"].get_mut(view).filter(|item| item.is_object()) {
            relocate(item, &placed[&origin]);
        }
    }
    for path in PARTS {
        each_at(&mut root, path, &mut |part| {
            let runs = index(&part["bufferView"]).and_then(|view| kept.get(&view));
            if let Some((runs, offset)) = runs.zip(index(&part["byteOffset"])) {
                part["byteOffset"] = runs.moved(offset).into();
            }
        });
    }

    // The first buffer lends the only one its name and extras.
    let mut buffer = json!({"byteLength": binary.len()});
    for key in ["name", "extras"] {
        if let Some(value) = root["buffers"][0].get(key) {
            buffer[key] = value.clone();
        }
    }
    root["buffers"] = if binary.is_empty() { json!([]) } else { json!([buffer]) };
    write_container(root, binary, out)
}

/// The objects that name a run of bytes in a view.
const PARTS: [&[&str]; 3] =
    [&["accessors", "*"], &["accessors", "*", "sparse", "indices"], &["accessors", "*", "sparse", "values"]];

/// The bytes that are read of each view that only accessors name. Exporters put many accessors in one
/// view, so it can hold old keys beside data that stays.
fn used_ranges(root: &mut Value) -> HashMap<usize, Vec<Range<usize>>> {
    let mut used: HashMap<usize, Vec<_>> = HashMap::new();
    for accessor in items(&root["accessors"]) {
        let sparse = &accessor["sparse"];
        let parts = [
            (accessor, &accessor["count"], element_bytes(accessor, &accessor["type"])),
            (&sparse["indices"], &sparse["count"], element_bytes(&sparse["indices"], &"SCALAR".into())),
            (&sparse["values"], &sparse["count"], element_bytes(accessor, &accessor["type"])),
        ];
        for (part, count, element) in parts {
            let Some(view) = index(&part["bufferView"]) else { continue };
            let (start, stride) =
                (index(&part["byteOffset"]).unwrap_or(0), &root["bufferViews"][view]["byteStride"]);
            let end = element.and_then(|element| {
                let stride = index(stride).unwrap_or(0).max(element);
                index(count)?.checked_sub(1)?.checked_mul(stride)?.checked_add(element)?.checked_add(start)
            });
            used.entry(view).or_default().push(start..end.unwrap_or(usize::MAX));
        }
    }
    let accessors = root["accessors"].take();
    each_view(root, &mut |view| drop(index(view).map(|view| used.remove(&view))));
    root["accessors"] = accessors;
    used
}

/// The size of an element whose components `owner` describes, unless it is unknown or padded.
pub(super) fn element_bytes(owner: &Value, element_type: &Value) -> Option<usize> {
    let component = match owner["componentType"].as_u64()? {
        5120 | 5121 => 1,
        5122 | 5123 => 2,
        5125 | 5126 => 4,
        _ => return None,
    };
    let widths = [("SCALAR", 1), ("VEC2", 2), ("VEC3", 3), ("VEC4", 4), ("MAT4", 16)];
    widths.into_iter().find(|(name, _)| element_type == name).map(|(_, width)| component * width)
}

/// The runs of a view's bytes that stay: for the start of each, its end and where it starts afterwards.
struct Runs(BTreeMap<usize, (usize, usize)>);

impl Runs {
    fn whole(bytes: &[u8]) -> Self {
        Self(BTreeMap::from([(0, (bytes.len(), 0))]))
    }

    /// The fewest runs that cover `ranges`. They start at multiples of 4, so that all stays aligned.
    fn over(ranges: &[Range<usize>]) -> Self {
        let mut sorted = ranges.to_vec();
        sorted.sort_by_key(|range| range.start);
        let mut runs: Vec<(usize, (usize, usize))> = Vec::new();
        for Range { start, end } in sorted {
            let start = start / 4 * 4;
            match runs.last_mut() {
                Some((_, (last_end, _))) if start <= *last_end => *last_end = end.max(*last_end),
                last => {
                    let taken = last.map_or(0, |&mut (start, (end, moved))| moved + end - start);
                    runs.push((start, (end, taken.next_multiple_of(4))));
                }
            }
        }
        Self(runs.into_iter().collect())
    }

    fn moved(&self, offset: usize) -> usize {
        self.0.range(..=offset).next_back().map_or(offset, |(start, (_, moved))| offset - start + moved)
    }

    /// Appends the runs of `bytes` to the buffer, and returns where they are.
    fn append(&self, bytes: &[u8], binary: &mut Vec<u8>) -> Result<Range<usize>> {
        let first = binary.len().next_multiple_of(4);
        for (&start, &(end, moved)) in &self.0 {
            check_limit("bytes in a .glb", first as u64 + moved as u64 + (end - start) as u64, MAX_BYTES)?;
            binary.resize(first + moved, 0);
            binary.try_reserve(end - start).map_err(std::io::Error::from)?;
            binary.extend_from_slice(&bytes[start..end]);
        }
        Ok(first..binary.len())
    }
}

/// Points a view at its place in the new buffer.
fn relocate(view: &mut Value, place: &Range<usize>) {
    (view["buffer"], view["byteOffset"], view["byteLength"]) =
        (0.into(), place.start.into(), place.len().into());
    MESHOPT.iter().for_each(|name| remove_extension(view, name));
    // Some exporters write 0 or -1 for "none".
    if view["byteStride"] == 0 {
        remove(view, "byteStride");
    }
    if view["target"] != VERTEX_TARGET && view["target"] != INDEX_TARGET {
        remove(view, "target");
    }
}

fn write_container(mut root: Value, binary: Vec<u8>, out: &mut impl Write) -> Result<()> {
    if let Value::Object(members) = &mut root {
        // The format allows no empty array.
        members.retain(|key, value| key == "extras" || !value.as_array().is_some_and(Vec::is_empty));
    }
    let json = serde_json::to_vec(&root).map_err(Error::invalid)?;
    check_limit("bytes in a .glb", json.len() as u64 + binary.len() as u64 + 36, MAX_BYTES)?;
    let bin = (!binary.is_empty()).then(|| binary.into());
    let glb = Glb { header: Header { magic: *b"glTF", version: 2, length: 0 }, json: json.into(), bin };
    glb.to_writer(out).map_err(|error| match error {
        gltf::Error::Io(error) => error.into(),
        other => Error::invalid(other),
    })
}

//! Carries an input's document and data over, without the keys that are replaced.

use std::collections::BTreeSet;

use serde_json::Value;

use super::builder::{Builder, ItemList};
use crate::error::{Error, Result};
use crate::import::gltf::{Buffers, Document, MESHOPT};
use crate::warning::{Warning, WarningKind};

/// `kept` are the new animations, which so far have only the channels that stay as they are.
pub(super) fn carry(document: &Document, kept: &[Value], warnings: &mut Vec<Warning>) -> Result<Builder> {
    let (accessors, views) = (document.list("accessors"), document.list("bufferViews"));
    let mut retired: BTreeSet<usize> =
        keys_of(document.list("animations")).filter(|&i| i < accessors.len()).collect();
    for accessor in keys_of(kept).chain(geometry_of(document)) {
        retired.remove(&accessor);
    }
    let views_of = |of_retired: bool| {
        let chosen = accessors.iter().enumerate().filter(|(index, _)| retired.contains(index) == of_retired);
        let parts = chosen.flat_map(|(_, a)| [a, &a["sparse"]["indices"], &a["sparse"]["values"]]);
        parts
            .filter_map(|part| index(&part["bufferView"]))
            .filter(|&i| i < views.len())
            .collect::<BTreeSet<_>>()
    };
    let retired_views = &views_of(true) - &views_of(false);

    let mut builder = Builder::default();
    builder.root = document.json.as_object().cloned().unwrap_or_default();
    builder.accessors = ItemList { items: accessors.to_vec(), retired };
    builder.views = ItemList { items: views.to_vec(), retired: retired_views };
    let mut buffers = Buffers::new(document);
    for view in 0..views.len() {
        if !builder.views.retired.contains(&view) {
            let place = builder.append(buffers.view(view)?.0)?;
            moved(&mut builder.views.items[view], place)?;
        }
    }
    // Views are stored decompressed, so that a reader needs no decoder.
    for key in ["extensionsUsed", "extensionsRequired"] {
        if let Some(Value::Array(names)) = builder.root.get_mut(key) {
            names.retain(|name| !MESHOPT.iter().any(|meshopt| name == meshopt));
        }
    }
    embed_images(document, &mut buffers, &mut builder, warnings).map(|()| builder)
}

pub(super) fn index(value: &Value) -> Option<usize> {
    value.as_f64().map(|index| index as usize)
}

pub(super) fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

/// The accessors of some animations.
fn keys_of(animations: &[Value]) -> impl Iterator<Item = usize> {
    let samplers = animations.iter().flat_map(|animation| items(&animation["samplers"]));
    samplers.flat_map(|sampler| [&sampler["input"], &sampler["output"]]).filter_map(index)
}

/// The accessors of meshes and instancing, which an exporter may have merged with equal keys.
fn geometry_of(document: &Document) -> impl Iterator<Item = usize> {
    let primitives = || document.list("meshes").iter().flat_map(|mesh| items(&mesh["primitives"]));
    let instancing = document.list("nodes").iter().map(|node| &node["extensions"]["EXT_mesh_gpu_instancing"]);
    let attributes = primitives().chain(instancing).map(|owner| &owner["attributes"]);
    let maps = attributes.chain(primitives().flat_map(|primitive| items(&primitive["targets"])));
    let accessors = maps.filter_map(Value::as_object).flat_map(|map| map.values());
    accessors.chain(primitives().map(|primitive| &primitive["indices"])).filter_map(index)
}

/// Points `view` at its new `place`.
fn moved(view: &mut Value, place: Value) -> Result<()> {
    let (Value::Object(view), Value::Object(place)) = (view, place) else {
        return Err(Error::invalid("a buffer view is not an object"));
    };
    view.extend(place);
    if let Some(Value::Object(extensions)) = view.get_mut("extensions") {
        extensions.retain(|name, _| !MESHOPT.contains(&name.as_str()));
        if extensions.is_empty() {
            view.remove("extensions");
        }
    }
    Ok(())
}

fn embed_images(
    document: &Document,
    buffers: &mut Buffers<'_>,
    builder: &mut Builder,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let mut images = document.list("images").to_vec();
    for (number, image) in images.iter_mut().enumerate() {
        let Some(image) = image.as_object_mut() else { continue };
        let Some(uri) = image.get("uri").and_then(Value::as_str) else { continue };
        let bytes = match buffers.fetch(uri) {
            Ok(bytes) => bytes,
            Err(error) => {
                let warning = Warning::new(WarningKind::LeftOut, format!("{error}, so it keeps its URI"));
                warnings.push(warning.at(format_args!("image {number}")));
                continue;
            }
        };
        let view = builder.append(&bytes)?;
        image.remove("uri");
        image.insert("bufferView".into(), builder.views.add(view).into());
        image.entry("mimeType").or_insert(media_type(&bytes).into());
    }
    builder.root.insert("images".into(), images.into());
    Ok(())
}

fn media_type(image: &[u8]) -> &'static str {
    let known: [(usize, &[u8], &str); 6] = [
        (0, b"\x89PNG", "image/png"),
        (0, b"\xff\xd8", "image/jpeg"),
        (8, b"WEBP", "image/webp"),
        (1, b"KTX 20", "image/ktx2"),
        (4, b"ftypavif", "image/avif"),
        (0, b"DDS ", "image/vnd-ms.dds"),
    ];
    let found =
        known.iter().find(|(at, magic, _)| image.get(*at..).is_some_and(|rest| rest.starts_with(magic)));
    found.map_or("application/octet-stream", |known| known.2)
}

//! Carries an input's document over, in the plain form that strict readers ask for.

use std::collections::BTreeSet;

use gltf::json::accessor::Type;
use serde_json::{Value, json};

use super::builder::{Builder, FLOAT, VERTEX_TARGET, remove};
use super::pack::element_bytes;
use super::references::each_at;
use crate::bake::stream::little_endian;
use crate::error::Result;
use crate::import::gltf::document::{index, items};
use crate::import::gltf::extensions::{DRACO, QUANTIZATION, is_present};
use crate::import::gltf::skins::read_skin;
use crate::import::gltf::syntax::NOT_FINITE;
use crate::import::gltf::{Buffers, Document};
use crate::warning::{Warning, WarningKind};

pub(super) fn carry(document: &Document, warnings: &mut Vec<Warning>) -> Result<Builder> {
    let (mut builder, mut buffers) = (Builder::new(Some(document)), Buffers::new(document));
    mend_hints(document, &mut buffers, &mut builder);
    each_at(&mut builder.root, &["*"], &mut remove_not_finite);
    // The accessors of a Draco mesh describe data that only its decoder has.
    if !is_present(&document.json, DRACO) {
        fill_zeros(document, &mut buffers, &mut builder)?;
        plain_attributes(document, &mut buffers, &mut builder);
    }
    embed_images(document, &mut buffers, &mut builder, warnings);
    Ok(builder)
}

/// Removes each member that held a number which is not finite, so that its default applies.
fn remove_not_finite(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(remove_not_finite),
        Value::Object(members) => {
            members
                .retain(|_, member| *member != NOT_FINITE && items(member).all(|item| *item != NOT_FINITE));
            members.values_mut().for_each(remove_not_finite);
        }
        _ => {}
    }
}

/// Clears up the faults that the import passed over, since no pose depends on them.
fn mend_hints(document: &Document, buffers: &mut Buffers<'_>, builder: &mut Builder) {
    let is_in =
        |value: &Value, list: &str| index(value).is_some_and(|index| index < document.list(list).len());
    let hints: [(&[&str], &str, &str); 4] = [
        (&[], "scene", "scenes"),
        (&["nodes", "*"], "camera", "cameras"),
        (&["skins", "*"], "skeleton", "nodes"),
        (&["meshes", "*", "primitives", "*"], "material", "materials"),
    ];
    for (path, key, list) in hints {
        each_at(&mut builder.root, path, &mut |owner| {
            if !is_in(&owner[key], list) {
                remove(owner, key);
            }
        });
    }
    each_at(&mut builder.root, &["scenes", "*", "nodes"], &mut |roots| {
        *roots = items(roots).filter(|root| is_in(root, "nodes")).cloned().collect();
    });
    each_at(&mut builder.root, &["meshes", "*", "primitives", "*", "attributes"], &mut |attributes| {
        if let Value::Object(attributes) = attributes {
            attributes.retain(|_, accessor| is_in(accessor, "accessors"));
        }
    });
    for skin in (0..document.list("skins").len()).filter(|&skin| read_skin(buffers, skin).is_err()) {
        builder.root["skins"][skin] = json!({"joints": [0]});
    }
}

/// Gives data to the accessors that imply zeros, which the format allows and the `gltf` crate refuses.
fn fill_zeros(document: &Document, buffers: &mut Buffers<'_>, builder: &mut Builder) -> Result<()> {
    for (number, accessor) in document.list("accessors").iter().enumerate() {
        let size = element_bytes(accessor, &accessor["type"]).zip(index(&accessor["count"]));
        let implied = accessor["bufferView"].is_null() && accessor["sparse"].is_null();
        let Some((element, count)) = size.filter(|_| implied) else { continue };
        let bytes = element.saturating_mul(count);
        buffers.charge(bytes as u64)?;
        builder.root["accessors"][number]["bufferView"] = builder.add_view(vec![0; bytes], None).into();
        remove(&mut builder.root["accessors"][number], "byteOffset");
    }
    Ok(())
}

/// Stores quantized attributes as floats, so that a reader needs no extension for them, and gives
/// positions the range that they must state.
fn plain_attributes(document: &Document, buffers: &mut Buffers<'_>, builder: &mut Builder) {
    let quantized = document.list("extensionsRequired").iter().any(|name| name == QUANTIZATION);
    let primitives = document.list("meshes").iter().flat_map(|mesh| items(&mesh["primitives"]));
    let sets =
        primitives.flat_map(|primitive| items(&primitive["targets"]).chain([&primitive["attributes"]]));
    let (mut seen, mut all_plain) = (BTreeSet::new(), true);
    for (name, number) in sets.filter_map(Value::as_object).flatten() {
        let Some(number) = index(number).filter(|&number| seen.insert(number)) else { continue };
        let accessor = &builder.root["accessors"][number];
        let can_be_quantized =
            ["POSITION", "NORMAL", "TANGENT", "TEXCOORD_"].iter().any(|kind| name.starts_with(kind));
        let widen = quantized && can_be_quantized && accessor["componentType"] != FLOAT;
        let lacks_range =
            ["min", "max"].iter().any(|key| items(&accessor[key]).filter_map(Value::as_f64).count() != 3);
        if !(widen || name == "POSITION" && lacks_range) {
            continue;
        }
        let element_types = [("VEC2", Type::Vec2), ("VEC3", Type::Vec3), ("VEC4", Type::Vec4)];
        let element_type =
            element_types.into_iter().find(|known| accessor["type"] == known.0).map(|known| known.1);
        let floats =
            element_type.and_then(|kind| Some((buffers.floats(number, kind).ok()?, kind.multiplicity())));
        let Some((floats, width)) = floats else {
            all_plain &= !widen;
            continue;
        };
        if widen {
            let view = builder.add_view(little_endian(&floats).into(), Some(VERTEX_TARGET));
            let accessor = &mut builder.root["accessors"][number];
            (accessor["bufferView"], accessor["componentType"]) = (view.into(), FLOAT.into());
            ["byteOffset", "normalized", "sparse", "min", "max"]
                .iter()
                .for_each(|key| drop(remove(accessor, key)));
        }
        if name == "POSITION" {
            builder.set_range(number, &floats, width);
        }
    }
    if quantized && all_plain {
        builder.undeclare(QUANTIZATION);
    }
}

fn embed_images(
    document: &Document,
    buffers: &mut Buffers<'_>,
    builder: &mut Builder,
    warnings: &mut Vec<Warning>,
) {
    for (number, image) in document.list("images").iter().enumerate() {
        let Some(uri) = image["uri"].as_str() else { continue };
        match buffers.fetch(uri) {
            Ok(bytes) => {
                let media_type = image.get("mimeType").cloned().unwrap_or(media_type(&bytes).into());
                let view = builder.add_view(bytes.into(), None);
                let image = &mut builder.root["images"][number];
                remove(image, "uri");
                (image["bufferView"], image["mimeType"]) = (view.into(), media_type);
            }
            Err(error) => {
                let warning = Warning::new(WarningKind::LeftOut, format!("{error}, so it keeps its URI"));
                warnings.push(warning.at(format_args!("image {number}")));
            }
        }
    }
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

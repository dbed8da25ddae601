//! What a document has that its character does not.

use gltf::json::mesh::TRIANGLES;
use serde_json::Value;

use super::Document;
use super::document::{index, items};
use super::extensions::{LIGHTS, declares, has_unread};
use crate::model::{Character, Mesh};

/// `drawn` has the nodes whose meshes the character holds.
pub(super) fn note(document: &Document, drawn: &[usize], character: &mut Character) {
    let (root, mut meshes) = (
        &document.json,
        Vec::from_iter(drawn.iter().filter_map(|&node| index(&document.json["nodes"][node]["mesh"]))),
    );
    meshes.sort_unstable();
    meshes.dedup();
    let primitives = || meshes.iter().flat_map(|&mesh| items(&root["meshes"][mesh]["primitives"]));
    let attributes = || primitives().flat_map(|primitive| keys(&primitive["attributes"]));
    let deltas = || primitives().flat_map(|primitive| items(&primitive["targets"])).flat_map(keys);
    let is_direction = |name: &str| ["POSITION", "NORMAL", "TANGENT"].contains(&name);
    let is_read = |name: &str| match name.split_once('_') {
        Some(("JOINTS" | "WEIGHTS", _)) => true,
        Some(("TEXCOORD", set)) => set.parse().is_ok_and(|set: usize| set < Mesh::MAX_UV_SETS),
        _ => is_direction(name) || name == "COLOR_0",
    };
    let has_settings = |material: &Value| {
        let mut all = keys(material).chain(keys(&material["pbrMetallicRoughness"]));
        all.any(|key| {
            !["name", "extras", "pbrMetallicRoughness", "baseColorFactor"].contains(&key)
                && !key.ends_with("Texture")
        })
    };
    let has_no_faces =
        |primitive: &Value| index(&primitive["mode"]).is_some_and(|mode| mode < TRIANGLES as usize);
    let of_meshes = [
        (!document.list("images").is_empty(), "textures"),
        (declares(root, "KHR_texture_transform"), "texture transforms"),
        (
            document.list("materials").iter().any(has_settings),
            "material settings other than names and base colours",
        ),
        (!attributes().all(is_read), "custom attributes or further sets of them"),
        (!deltas().all(is_direction), "morphed colours or texture coordinates"),
        (primitives().any(has_no_faces), "the indices of lines or points"),
    ];
    let owners = ["scenes", "nodes", "skins", "animations"].into_iter().flat_map(|list| document.list(list));
    let others = [
        (!document.list("cameras").is_empty(), "cameras"),
        (declares(root, LIGHTS), "lights"),
        (owners.chain([root]).any(|owner| keys(&owner["extras"]).next().is_some()), "extras"),
        (has_unread(root), "the data of extensions"),
    ];
    let found = |(is_there, what): (bool, &'static str)| is_there.then_some(what);
    character.omissions.of_meshes.extend(of_meshes.into_iter().filter_map(found));
    character.omissions.others.extend(others.into_iter().filter_map(found));
}

fn keys(object: &Value) -> impl Iterator<Item = &str> {
    object.as_object().into_iter().flat_map(|members| members.keys().map(String::as_str))
}

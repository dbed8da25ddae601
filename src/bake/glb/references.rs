//! The places in a glTF document that name an accessor or a buffer view.

use serde_json::Value;

use crate::import::gltf::extensions::INSTANCING;

/// Paths from the root, where `*` is every item or member.
const ACCESSORS: [&[&str]; 7] = [
    &["meshes", "*", "primitives", "*", "attributes", "*"],
    &["meshes", "*", "primitives", "*", "targets", "*", "*"],
    &["meshes", "*", "primitives", "*", "indices"],
    &["skins", "*", "inverseBindMatrices"],
    &["nodes", "*", "extensions", INSTANCING, "attributes", "*"],
    &["animations", "*", "samplers", "*", "input"],
    &["animations", "*", "samplers", "*", "output"],
];

/// Calls `visit` on every value at `path`.
pub(super) fn each_at(value: &mut Value, path: &[&str], visit: &mut dyn FnMut(&mut Value)) {
    match (path, value) {
        ([], value) => visit(value),
        (["*", rest @ ..], Value::Array(items)) => {
            items.iter_mut().for_each(|item| each_at(item, rest, visit))
        }
        (["*", rest @ ..], Value::Object(members)) => {
            members.values_mut().for_each(|member| each_at(member, rest, visit))
        }
        ([key, rest @ ..], value) => {
            value.get_mut(key).into_iter().for_each(|member| each_at(member, rest, visit))
        }
    }
}

/// Calls `visit` on every index of an accessor.
pub(super) fn each_accessor(root: &mut Value, visit: &mut dyn FnMut(&mut Value)) {
    ACCESSORS.iter().for_each(|path| each_at(root, path, visit));
}

/// Calls `visit` on every index of a buffer view. The format and its extensions call them all `bufferView`.
pub(super) fn each_view(value: &mut Value, visit: &mut dyn FnMut(&mut Value)) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| each_view(item, visit)),
        Value::Object(members) => {
            for (key, member) in members {
                match key.as_str() {
                    "bufferView" => visit(member),
                    "extras" => {}
                    _ => each_view(member, visit),
                }
            }
        }
        _ => {}
    }
}

//! One spelling for what exporters spell in several ways.

use serde_json::{Map, Value};

use crate::import::repairs::Repairs;
use crate::warning::WarningKind;

/// Indices that poses or vertices depend on.
const USED_INDICES: [&str; 5] = ["mesh", "skin", "indices", "inverseBindMatrices", "node"];
const UNUSED_INDICES: [&str; 6] = ["camera", "skeleton", "material", "source", "sampler", "scene"];
#[rustfmt::skip]
const OTHER_INTEGERS: [&str; 18] = [
    "buffer", "bufferView", "byteLength", "byteOffset", "byteStride", "children", "componentType", "count",
    "ids", "index", "input", "joints", "mode", "nodes", "output", "target", "texCoord", "type",
];

/// Writes 3 for 3.0 where the format has an integer, and a name as a string. Removes members that are
/// null, and indices of -1, which some exporters write for "none". Extras are left as they are, and
/// extensions but for their integers.
pub(super) fn tidy(root: &mut Value, repairs: &mut Repairs) {
    visit(root, false, repairs);
}

// The JSON parser has bounded the depth at 128.
fn visit(value: &mut Value, in_extension: bool, repairs: &mut Repairs) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| visit(item, in_extension, repairs)),
        Value::Object(members) => {
            for (key, member) in members.iter_mut().filter(|(key, _)| *key != "extras") {
                let lists = [&USED_INDICES[..], &UNUSED_INDICES, &OTHER_INTEGERS];
                if is_attribute(key) || lists.iter().any(|list| list.contains(&key.as_str())) {
                    make_integer(member);
                }
                visit(member, in_extension || key == "extensions", repairs);
            }
            if !in_extension {
                remove_blanks(members, repairs);
            }
        }
        _ => {}
    }
}

/// Whether a key names a vertex attribute, such as `TEXCOORD_0`.
fn is_attribute(key: &str) -> bool {
    key.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit() || byte == b'_')
}

fn make_integer(value: &mut Value) {
    if let Value::Array(items) = value {
        items.iter_mut().for_each(make_integer);
    } else if let Some(whole) = value.as_f64().filter(|number| number.fract() == 0.0 && number.abs() < 1e15) {
        *value = (whole as i64).into();
    }
}

fn remove_blanks(members: &mut Map<String, Value>, repairs: &mut Repairs) {
    if let Some(name) = members.get_mut("name").filter(|name| !name.is_string()) {
        *name = name.as_number().map(ToString::to_string).into();
    }
    let is_sparse = members.get("sparse").is_some_and(Value::is_object);
    members.retain(|key, value| {
        if *value != -1 {
            !value.is_null()
        } else if USED_INDICES.contains(&key.as_str()) {
            repairs.note(WarningKind::Repaired, "an index of -1 is read as none", || format!("{key:?}"));
            false
        } else {
            !(UNUSED_INDICES.contains(&key.as_str()) || is_attribute(key) || is_sparse && key == "bufferView")
        }
    });
}

//! What is kept of a material. Looks never stop an import, so anything amiss here is passed over.

use glam::Vec4;
use serde_json::Value;

use super::Document;
use super::document::{index, typed};
use crate::model::Primitive;

pub(super) struct Material {
    pub name: String,
    color: Vec4,
    textured: bool,
}

impl Material {
    /// The material with the index `number`, or else a white one.
    pub fn new(document: &Document, number: &Value) -> Self {
        let given = index(number).map_or(&Value::Null, |number| &document.json["materials"][number]);
        let color = typed(&given["pbrMetallicRoughness"]["baseColorFactor"]).ok().map(Vec4::from_array);
        Self {
            name: given["name"].as_str().unwrap_or_default().into(),
            color: color.filter(|color| color.is_finite()).unwrap_or(Vec4::ONE),
            textured: has_texture(given),
        }
    }

    pub fn on(&self, primitive: Primitive) -> Primitive {
        Primitive {
            color: self.color,
            material_name: self.name.clone(),
            textured: self.textured,
            ..primitive
        }
    }
}

/// The format and its extensions all end the name of a texture's member in the same way.
fn has_texture(value: &Value) -> bool {
    let mut members = value.as_object().into_iter().flatten().filter(|(key, _)| *key != "extras");
    members.any(|(key, member)| key.ends_with("Texture") || has_texture(member))
}

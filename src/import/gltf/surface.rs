//! The attributes that only shading needs, so that no fault in one stops an import.

use std::collections::BTreeMap;

use glam::{Vec2, Vec3, Vec4};
use gltf::json::accessor::{Type, UNSIGNED_BYTE, UNSIGNED_SHORT};
use serde_json::Value;

use super::Buffers;
use super::document::{index, typed};
use crate::error::Result;
use crate::import::repairs::{Repairs, unless_over_limit};
use crate::model::Mesh;
use crate::warning::WarningKind;

/// A kind of attribute, and what is done about its faults.
struct Kind {
    if_unreadable: &'static str,
    if_not_finite: &'static str,
    /// What each component of a vertex becomes if one of them is not finite.
    fallback: f32,
}

const NORMALS: Kind = Kind {
    if_unreadable: "normals that cannot be read, one for each vertex, are left out",
    if_not_finite: "normals that are not finite are set to zero",
    fallback: 0.0,
};

const TANGENTS: Kind = Kind {
    if_unreadable: "tangents that cannot be read, one for each vertex, are left out",
    if_not_finite: "tangents that are not finite are set to zero",
    fallback: 0.0,
};

const UVS: Kind = Kind {
    if_unreadable: "texture coordinates that cannot be read, one pair for each vertex, are left out",
    if_not_finite: "texture coordinates that are not finite are set to zero",
    fallback: 0.0,
};

const COLORS: Kind = Kind {
    if_unreadable: "colours that cannot be read, one for each vertex, are left out",
    if_not_finite: "colours that are not finite are set to white",
    fallback: 1.0,
};

/// Reads the attributes of one primitive, which has `count` vertices.
pub(super) struct Surface<'a, 'd> {
    pub buffers: &'a mut Buffers<'d>,
    pub attributes: &'a BTreeMap<String, Value>,
    pub count: usize,
    pub repairs: &'a mut Repairs,
    pub place: &'a dyn Fn() -> String,
}

impl Surface<'_, '_> {
    pub fn add_to(mut self, mut mesh: Mesh) -> Result<Mesh> {
        if let Some(normals) = self.read("NORMAL", Type::Vec3, &NORMALS)? {
            mesh = mesh.with_normals(bytemuck::cast_slice::<_, Vec3>(&normals))?;
        }
        if let Some(tangents) = self.read("TANGENT", Type::Vec4, &TANGENTS)? {
            mesh = mesh.with_tangents(Vec::from_iter(tangents.chunks_exact(4).map(Vec4::from_slice)))?;
        }
        if let Some(colors) = self.colors()? {
            mesh = mesh.with_colors(colors)?;
        }
        mesh.with_uv_sets(self.uv_sets()?)
    }

    /// Materials name a set by its number, so zeros hold the place of one that is missing before another.
    fn uv_sets(&mut self) -> Result<Vec<Vec<Vec2>>> {
        let mut sets = Vec::new();
        for set in 0..Mesh::MAX_UV_SETS {
            let Some(floats) = self.read(&format!("TEXCOORD_{set}"), Type::Vec2, &UVS)? else { continue };
            while sets.len() < set {
                if !self.attributes.contains_key(&format!("TEXCOORD_{}", sets.len())) {
                    let message =
                        "a set of texture coordinates that is missing before another is set to zero";
                    self.repairs.note(WarningKind::Repaired, message, self.place);
                }
                self.buffers.charge(size_of_val(&floats[..]) as u64)?;
                sets.push(vec![Vec2::ZERO; self.count]);
            }
            sets.push(bytemuck::cast_slice(&floats).to_vec());
        }
        Ok(sets)
    }

    fn colors(&mut self) -> Result<Option<Vec<Vec4>>> {
        let (document, number) = (self.buffers.document, self.attributes.get("COLOR_0").and_then(index));
        let accessor = number.map_or(&Value::Null, |number| &document.json["accessors"][number]);
        let element_type = if accessor["type"] == "VEC3" { Type::Vec3 } else { Type::Vec4 };
        let Some(mut floats) = self.read("COLOR_0", element_type, &COLORS)? else { return Ok(None) };
        let integers = [(UNSIGNED_BYTE, u8::MAX.into()), (UNSIGNED_SHORT, f32::from(u16::MAX))];
        let integer = integers.into_iter().find(|integer| accessor["componentType"] == integer.0);
        if let Some((_, largest)) = integer.filter(|_| accessor["normalized"] != true) {
            let message = "integer colours that are not marked as normalised are read as if they were";
            self.repairs.note(WarningKind::Repaired, message, self.place);
            floats.iter_mut().for_each(|float| *float /= largest);
        }
        let color = |own: &[f32]| Vec3::from_slice(own).extend(own.get(3).copied().unwrap_or(1.0));
        Ok(Some(floats.chunks_exact(element_type.multiplicity()).map(color).collect()))
    }

    /// The finite components of every vertex, if the primitive has them.
    fn read(&mut self, attribute: &str, element_type: Type, kind: &Kind) -> Result<Option<Vec<f32>>> {
        let Some(accessor) = self.attributes.get(attribute) else { return Ok(None) };
        let floats = typed(accessor).and_then(|accessor| self.buffers.floats(accessor, element_type));
        let width = element_type.multiplicity();
        let Some(mut floats) = unless_over_limit(floats)?.ok().filter(|all| all.len() == self.count * width)
        else {
            self.repairs.note(WarningKind::LeftOut, kind.if_unreadable, self.place);
            return Ok(None);
        };
        let is_broken = |floats: &[f32]| !floats.iter().all(|float| float.is_finite());
        if is_broken(&floats) {
            self.repairs.note(WarningKind::Repaired, kind.if_not_finite, self.place);
            let broken = floats.chunks_exact_mut(width).filter(|item| is_broken(item));
            broken.for_each(|item| item.fill(kind.fallback));
        }
        Ok(Some(floats))
    }
}

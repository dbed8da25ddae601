//! Vertices, their influences and their triangles.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::Vec3;
use gltf::json;
use gltf::json::accessor::Type;
use serde::Deserialize;
use serde_json::Value;

use super::Buffers;
use super::document::typed;
use super::materials::Material;
use super::morphs::with_targets;
use super::surface::Surface;
use crate::error::{At, Error, Result, check_length, check_limit};
use crate::import::repairs::Repairs;
use crate::model::Mesh;
use crate::warning::WarningKind;

#[derive(Deserialize)]
struct GivenMesh {
    primitives: Vec<GivenPrimitive>,
}

#[derive(Deserialize)]
struct GivenPrimitive {
    attributes: BTreeMap<String, Value>,
    indices: Option<usize>,
    #[serde(default)]
    material: Value,
    mode: Option<u32>,
}

/// A primitive before any node holds it.
pub(super) struct Part {
    pub index: usize,
    pub mesh: Arc<Mesh>,
    pub skinned: bool,
    pub material: Material,
}

/// The primitives of a mesh that have vertices.
pub(super) fn parts(
    buffers: &mut Buffers<'_>,
    mesh: usize,
    has_skin: bool,
    repairs: &mut Repairs,
) -> Result<Vec<Part>> {
    let given: GivenMesh = buffers.document.item("meshes", "mesh", mesh)?;
    let document = buffers.document;
    let listed = &document.json["meshes"][mesh]["primitives"];

    let mut parts = Vec::new();
    for (index, primitive) in given.primitives.iter().enumerate() {
        let place = || format!("mesh {mesh}: primitive {index}");
        let positions =
            primitive.attributes.get("POSITION").map(|accessor| buffers.floats(typed(accessor)?, Type::Vec3));
        let positions = positions.transpose().at(place)?.unwrap_or_default();
        if positions.is_empty() {
            repairs.note(WarningKind::LeftOut, "a primitive with no positions is left out", place);
            continue;
        }
        let (count, skinned) =
            (positions.len() / 3, has_skin && primitive.attributes.contains_key("JOINTS_0"));
        if has_skin && !skinned {
            repairs.note(
                WarningKind::Repaired,
                "a primitive with a skin and no joints follows its node",
                place,
            );
        }
        let (joints, weights) = if skinned {
            influences(buffers, primitive, count).at(place)?
        } else {
            (vec![0; count], vec![1.0; count])
        };
        let sums = || weights.chunks_exact(weights.len() / count).map(|weights| weights.iter().sum::<f32>());
        if sums().any(|sum| sum == 0.0) {
            repairs.note(WarningKind::Repaired, "vertices with no weight follow their first joint", place);
        }
        if sums().any(|sum| sum != 0.0 && (sum - 1.0).abs() > 1e-3) {
            repairs.note(WarningKind::Repaired, "weights that do not sum to 1 are normalised", place);
        }
        let bare = Mesh::new(bytemuck::cast_slice::<_, Vec3>(&positions), joints, weights);
        let mesh = bare.and_then(|mesh| with_triangles(mesh, buffers, primitive)).at(place)?;
        let surface = Surface { buffers, attributes: &primitive.attributes, count, repairs, place: &place };
        let mesh = surface.add_to(mesh).at(place)?;
        let mesh = Arc::new(with_targets(mesh, buffers, &listed[index], repairs, place).at(place)?);
        let material = Material::new(document, &primitive.material);
        buffers.charge(material.name.len() as u64)?;
        parts.push(Part { index, mesh, skinned, material });
    }
    Ok(parts)
}

/// Every set of four joints and weights, vertex by vertex.
fn influences(
    buffers: &mut Buffers<'_>,
    primitive: &GivenPrimitive,
    count: usize,
) -> Result<(Vec<u32>, Vec<f32>)> {
    let mut sets = Vec::new();
    while let Some(joints) = primitive.attributes.get(&format!("JOINTS_{}", sets.len())) {
        check_limit("influences per vertex", 4 * sets.len() as u64 + 4, Mesh::MAX_INFLUENCES as u64)?;
        let weights = primitive.attributes.get(&format!("WEIGHTS_{}", sets.len()));
        let weights =
            weights.ok_or_else(|| Error::invalid(format!("JOINTS_{0} has no WEIGHTS_{0}", sets.len())))?;
        let (joints, weights) =
            (buffers.integers(typed(joints)?, Type::Vec4)?, buffers.floats(typed(weights)?, Type::Vec4)?);
        check_length("sets of joints", count, joints.len() / 4)?;
        check_length("sets of weights", count, weights.len() / 4)?;
        sets.push((joints, weights));
    }
    let (mut joints, mut weights) = (Vec::new(), Vec::new());
    for vertex in 0..count {
        for set in &sets {
            joints.extend(&set.0[4 * vertex..][..4]);
            // A last weight worked out as 1 less the others can round to just under 0.
            weights.extend(
                set.1[4 * vertex..][..4].iter().map(|&w| if (-1e-6..0.0).contains(&w) { 0.0 } else { w }),
            );
        }
    }
    Ok((joints, weights))
}

fn with_triangles(mesh: Mesh, buffers: &mut Buffers<'_>, primitive: &GivenPrimitive) -> Result<Mesh> {
    let corners = match primitive.indices {
        Some(indices) => buffers.integers(indices, Type::Scalar)?,
        None => (0..mesh.positions().len() as u32).collect(),
    };
    let windows = corners.windows(3);
    let triangles: Vec<[u32; 3]> = match primitive.mode.unwrap_or(json::mesh::TRIANGLES) {
        json::mesh::TRIANGLES => corners.as_chunks().0.to_vec(),
        json::mesh::TRIANGLE_STRIP => {
            windows.enumerate().map(|(i, w)| [w[0], w[1 + i % 2], w[2 - i % 2]]).collect()
        }
        json::mesh::TRIANGLE_FAN => windows.map(|w| [w[1], w[2], corners[0]]).collect(),
        _ => Vec::new(),
    };
    mesh.with_triangles(triangles)
}

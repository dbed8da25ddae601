//! Vertices, their influences and their triangles.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use glam::{Vec3, Vec4};
use gltf::json;
use gltf::json::accessor::Type;
use serde::Deserialize;

use super::document::typed;
use super::repairs::Repairs;
use super::{Buffers, Document};
use crate::error::{At, Error, ErrorKind, Result, check_length, check_limit};
use crate::model::{Character, Mesh, Primitive};
use crate::warning::WarningKind;

#[derive(Deserialize)]
struct GivenMesh {
    primitives: Vec<GivenPrimitive>,
}

#[derive(Deserialize)]
struct GivenPrimitive {
    attributes: BTreeMap<String, usize>,
    indices: Option<usize>,
    material: Option<usize>,
    mode: Option<u32>,
}

/// A primitive before any node holds it.
struct Part {
    index: usize,
    mesh: Arc<Mesh>,
    skinned: bool,
    color: Vec4,
}

pub(super) fn add_primitives(
    buffers: &mut Buffers<'_>,
    character: &mut Character,
    repairs: &mut Repairs,
) -> Result<()> {
    let (document, mut decoded, mut morphed_meshes) = (buffers.document, HashMap::new(), HashMap::new());
    for node in 0..document.list("nodes").len() {
        let given: json::Node = document.item("nodes", "node", node)?;
        let Some(mesh) = given.mesh.map(|mesh| mesh.value()) else { continue };
        let morphed = |weights: &[f32]| weights.iter().any(|&weight| weight != 0.0);
        let by_default = *morphed_meshes.entry(mesh).or_insert_with(|| {
            typed(&document.json["meshes"][mesh]["weights"]).is_ok_and(|weights: Vec<f32>| morphed(&weights))
        });
        if given.weights.as_deref().map_or(by_default, morphed) {
            repairs.note(WarningKind::LeftOut, "morph targets are left out", || {
                character.skeleton().place(node)
            });
        }
        if !decoded.contains_key(&(mesh, given.skin.is_some())) && needs_draco(document, mesh) {
            let cause =
                "its vertices are compressed with Draco, which is not decoded; export them without it";
            character.primitives =
                Err(Error::from(ErrorKind::Unsupported(cause.into())).at(format_args!("mesh {mesh}")));
            repairs.note(WarningKind::LeftOut, "vertices compressed with Draco are left out", || {
                format!("mesh {mesh}")
            });
            return Ok(());
        }
        let (skin, place) = (given.skin.map(|skin| skin.value()), character.skeleton().place(node));
        let parts = match decoded.entry((mesh, skin.is_some())) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                entry.insert(parts(buffers, mesh, skin.is_some(), repairs).at(|| &place)?)
            }
        };
        buffers.charge((parts.len() * size_of::<Primitive>()) as u64)?;
        for Part { index, mesh, skinned, color } in &*parts {
            let skin = skin.filter(|_| *skinned);
            character.add_primitive(Primitive {
                mesh: mesh.clone(),
                node,
                index: *index,
                skin,
                color: *color,
            })?;
        }
    }
    Ok(())
}

/// Whether a mesh has Draco data with no plain copy beside it.
fn needs_draco(document: &Document, mesh: usize) -> bool {
    let mut primitives = document.json["meshes"][mesh]["primitives"].as_array().into_iter().flatten();
    primitives.any(|primitive| {
        let positions = primitive["attributes"]["POSITION"].as_f64().unwrap_or(0.0) as usize;
        primitive["extensions"]["KHR_draco_mesh_compression"].is_object()
            && document.json["accessors"][positions]["bufferView"].is_null()
    })
}

fn parts(buffers: &mut Buffers<'_>, mesh: usize, has_skin: bool, repairs: &mut Repairs) -> Result<Vec<Part>> {
    let given: GivenMesh = buffers.document.item("meshes", "mesh", mesh)?;

    let mut parts = Vec::new();
    for (index, primitive) in given.primitives.iter().enumerate() {
        let place = || format!("mesh {mesh}: primitive {index}");
        let positions =
            primitive.attributes.get("POSITION").map(|&accessor| buffers.floats(accessor, Type::Vec3));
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
        let mesh = Arc::new(bare.and_then(|mesh| with_surface(mesh, buffers, primitive)).at(place)?);
        parts.push(Part { index, mesh, skinned, color: base_color(buffers.document, primitive.material) });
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
    while let Some(&joints) = primitive.attributes.get(&format!("JOINTS_{}", sets.len())) {
        check_limit("influences per vertex", 4 * sets.len() as u64 + 4, Mesh::MAX_INFLUENCES as u64)?;
        let weights = primitive.attributes.get(&format!("WEIGHTS_{}", sets.len()));
        let weights =
            weights.ok_or_else(|| Error::invalid(format!("JOINTS_{0} has no WEIGHTS_{0}", sets.len())))?;
        let (joints, weights) =
            (buffers.integers(joints, Type::Vec4)?, buffers.floats(*weights, Type::Vec4)?);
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

/// Adds the normals, tangents and triangles.
fn with_surface(mut mesh: Mesh, buffers: &mut Buffers<'_>, primitive: &GivenPrimitive) -> Result<Mesh> {
    if let Some(&normals) = primitive.attributes.get("NORMAL") {
        mesh = mesh.with_normals(bytemuck::cast_slice::<_, Vec3>(&buffers.floats(normals, Type::Vec3)?))?;
    }
    if let Some(&tangents) = primitive.attributes.get("TANGENT") {
        let tangents = buffers.floats(tangents, Type::Vec4)?;
        mesh = mesh.with_tangents(tangents.chunks_exact(4).map(Vec4::from_slice).collect::<Vec<_>>())?;
    }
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

/// Looks never stop an import, so anything amiss here gives white.
fn base_color(document: &Document, material: Option<usize>) -> Vec4 {
    let factor = |index: usize| &document.json["materials"][index]["pbrMetallicRoughness"]["baseColorFactor"];
    let color = material.and_then(|index| typed(factor(index)).ok()).map(Vec4::from_array);
    color.filter(|color| color.is_finite()).unwrap_or(Vec4::ONE)
}

//! Polygon meshes, as one primitive of triangles for each material.

use std::collections::BTreeMap;

use glam::{Vec2, Vec3, Vec4};
use ufbx::{ElementType, Material, Scene};

use super::budget::Budget;
use super::morphs::Morphs;
use super::nodes::{self, vector};
use super::skins::{Binding, Skins};
use crate::error::{At, Result};
use crate::import::repairs::Repairs;
use crate::model::{Character, Mesh, Primitive};
use crate::warning::WarningKind;

/// Adds the skins too, which in FBX belong to meshes.
pub(super) fn add_primitives(
    scene: &Scene,
    morphs: &Morphs<'_>,
    character: &mut Character,
    budget: &mut Budget<'_>,
    repairs: &mut Repairs,
) -> Result<()> {
    let (mut skins, mut primitives, coarse) = (Skins::default(), Vec::new(), coarse_nodes(scene));
    for (index, node) in nodes::all(scene).enumerate() {
        let Some(mesh) = node.mesh.as_deref() else { continue };
        let place = || character.skeleton().place(index);
        let reasons = [
            (coarse[index], "meshes in lower levels of detail are left out"),
            (!nodes::owner(node).visible, "hidden meshes are left out"),
            (mesh.num_triangles == 0, "a mesh with no polygons is left out"),
        ];
        if let Some((_, message)) = reasons.into_iter().find(|reason| reason.0) {
            repairs.note(WarningKind::LeftOut, message, place);
            continue;
        }
        // Many nodes can hold one mesh, and each gets a copy.
        let joints: usize = mesh.skin_deformers.iter().map(|deformer| deformer.clusters.len()).sum();
        budget
            .charge_bytes(64 * joints as u64 + 8 * (mesh.num_vertices + mesh.num_faces) as u64)
            .at(place)?;
        let binding = skins.bind(mesh, index, repairs, place);
        // At worst, no two corners share a vertex.
        let corner_bytes = 36 + 8 * binding.as_ref().map_or(1, |binding| binding.influences as u64);
        budget.charge_bytes(3 * mesh.num_triangles as u64 * corner_bytes).at(place)?;

        for (number, (material, corners)) in triangulate(mesh).into_iter().enumerate() {
            let built = build(mesh, &corners, binding.as_ref(), repairs, place).at(place)?;
            let built = morphs.add_targets(built, (index, mesh), budget, repairs, place).at(place)?;
            let plain = Primitive::new(built, index, binding.as_ref().map(|binding| binding.skin));
            let material = node.materials.get(material as usize).or(mesh.materials.get(material as usize));
            primitives.push(Primitive {
                index: number,
                ..material.into_iter().fold(plain, |plain, material| dressed(plain, material))
            });
        }
    }
    skins.add_to(character)?;
    primitives.into_iter().try_for_each(|primitive| character.add_primitive(primitive))
}

/// Whether each node is in a level of detail below the first. The levels are a group's children.
fn coarse_nodes(scene: &Scene) -> Vec<bool> {
    let mut coarse = vec![false; scene.nodes.len()];
    // ufbx lists parents first.
    for (index, node) in nodes::all(scene).enumerate() {
        let is_group = node.attrib_type == ElementType::LodGroup;
        for (level, child) in node.children.into_iter().filter_map(nodes::index_of).enumerate() {
            coarse[child] = coarse[index] || is_group && level > 0;
        }
    }
    coarse
}

/// The corners of each material's triangles, as indices into the mesh's list of polygon corners.
fn triangulate(mesh: &ufbx::Mesh) -> BTreeMap<u32, Vec<u32>> {
    let (mut parts, mut corners) = (BTreeMap::<u32, Vec<u32>>::new(), Vec::new());
    for (index, &face) in mesh.faces.iter().enumerate().filter(|(_, face)| face.num_indices >= 3) {
        corners.resize(3 * (face.num_indices as usize - 2), 0);
        let triangles = mesh.triangulate_face(&mut corners, face) as usize;
        let material = mesh.face_material.get(index).copied().unwrap_or(0);
        parts.entry(material).or_default().extend(&corners[..3 * triangles]);
    }
    parts.retain(|_, corners| !corners.is_empty());
    parts
}

/// A vertex of the file with one of its normals and texture coordinates. Floats are held as bits, to sort.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Vertex {
    index: u32,
    normal: [u32; 3],
    uv: [u32; 2],
}

/// FBX has a normal and texture coordinates for each corner, so a vertex is repeated where they differ.
/// The file's order is kept otherwise. Each vertex's index in the file comes with the mesh.
fn build(
    mesh: &ufbx::Mesh,
    corners: &[u32],
    binding: Option<&Binding<'_>>,
    repairs: &mut Repairs,
    place: impl Fn() -> String,
) -> Result<(Mesh, Vec<u32>)> {
    let mut vertex_at = |&corner: &u32| {
        let (corner, normals, uvs) = (corner as usize, &mesh.vertex_normal, &mesh.vertex_uv);
        let mut normal = lookup(&normals.values, &normals.indices, corner).map_or(Vec3::ZERO, vector);
        // FBX counts v from the bottom of the image, and glTF from the top.
        let mut uv = lookup(&uvs.values, &uvs.indices, corner)
            .map_or(Vec2::ZERO, |uv| Vec2::new(uv.x as f32, (1.0 - uv.y) as f32));
        if !(normal.is_finite() && uv.is_finite()) {
            let message = "normals or texture coordinates that are not finite are set to zero";
            repairs.note(WarningKind::Repaired, message, &place);
            uv = if uv.is_finite() { uv } else { Vec2::ZERO };
        }
        normal = normal.normalize_or_zero();
        Vertex { index: mesh.vertex_indices[corner], normal: bytemuck::cast(normal), uv: bytemuck::cast(uv) }
    };
    let at_corners: Vec<Vertex> = corners.iter().map(&mut vertex_at).collect();
    let mut vertices = at_corners.clone();
    vertices.sort_unstable();
    vertices.dedup();
    let number = |vertex: Vertex| vertices.partition_point(|&other| other < vertex) as u32;
    let triangles: Vec<[u32; 3]> = at_corners.as_chunks().0.iter().map(|three| three.map(number)).collect();

    let position =
        |vertex: &Vertex| mesh.vertices.get(vertex.index as usize).copied().map_or(Vec3::NAN, vector);
    let (joints, weights): (Vec<u32>, Vec<f32>) = match binding {
        Some(binding) => vertices.iter().flat_map(|vertex| binding.of(vertex.index as usize)).unzip(),
        None => (vec![0; vertices.len()], vec![1.0; vertices.len()]),
    };
    let built = Mesh::new(Vec::from_iter(vertices.iter().map(position)), joints, weights)?
        .with_normals(Vec::from_iter(vertices.iter().map(|vertex| bytemuck::cast(vertex.normal))))?
        .with_triangles(triangles)?;
    let uvs = || vertices.iter().map(|vertex| bytemuck::cast(vertex.uv)).collect();
    let built = if mesh.vertex_uv.exists { built.with_uvs(uvs())? } else { built };
    Ok((built, vertices.iter().map(|vertex| vertex.index).collect()))
}

fn lookup<T: Copy>(values: &[T], indices: &[u32], corner: usize) -> Option<T> {
    values.get(*indices.get(corner)? as usize).copied()
}

/// Gives a primitive what is kept of its material. Looks never stop an import, so anything amiss is white.
fn dressed(primitive: Primitive, material: &Material) -> Primitive {
    let value = |map: &ufbx::MaterialMap| {
        let ufbx::Vec4 { x, y, z, .. } = map.value_vec4;
        map.has_value
            .then(|| vector(ufbx::Vec3 { x, y, z }))
            .filter(|value| value.is_finite())
            .unwrap_or(Vec3::ONE)
    };
    let (base, factor) = (&material.pbr.base_color, &material.pbr.base_factor);
    let color = value(base) * value(factor).x;
    // In FBX a texture takes the colour's place, so exporters often leave black beneath it. Any other colour
    // there is the best stand-in for a texture that is never opened.
    let is_hidden_black = (base.texture.is_some() || factor.texture.is_some()) && color.max_element() < 0.05;
    let color = if is_hidden_black { Vec4::ONE } else { color.extend(1.0) };
    Primitive {
        color: color.clamp(Vec4::ZERO, Vec4::ONE),
        material_name: material.element.name.to_string(),
        textured: !material.textures.is_empty(),
        ..primitive
    }
}

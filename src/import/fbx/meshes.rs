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

/// Adds the skins too, which in FBX belong to meshes. `shown` says of each node whether it is ever visible.
pub(super) fn add_primitives(
    scene: &Scene,
    shown: &[bool],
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
            (!shown[index], "hidden meshes are left out"),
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
        let influences = binding.as_ref().map_or(1, |binding| binding.influences);
        let corner_bytes = (12 + 4 * Row::of(mesh).end + 8 * influences) as u64;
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
    note_omissions(scene, character);
    skins.add_to(character)?;
    primitives.into_iter().try_for_each(|primitive| character.add_primitive(primitive))
}

fn note_omissions(scene: &Scene, character: &mut Character) {
    let has_more_sets =
        |mesh: &ufbx::Mesh| mesh.color_sets.len() > 1 || mesh.uv_sets.len() > Mesh::MAX_UV_SETS;
    let of_meshes = [
        (!scene.textures.is_empty(), "textures"),
        (!scene.materials.is_empty(), "material settings other than names and base colours"),
        (scene.meshes.into_iter().any(has_more_sets), "further sets of colours or texture coordinates"),
    ];
    let others = [(!scene.cameras.is_empty(), "cameras"), (!scene.lights.is_empty(), "lights")];
    let found = |(is_there, what): (bool, &'static str)| is_there.then_some(what);
    character.omissions.of_meshes.extend(of_meshes.into_iter().filter_map(found));
    character.omissions.others.extend(others.into_iter().filter_map(found));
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

/// Where the parts of a corner start in a row of words. The row opens with the index of the corner's vertex and its
/// normal. Floats are held as bits, to sort, and a part that the mesh lacks takes no words.
struct Row {
    tangent: usize,
    color: usize,
    end: usize,
}

impl Row {
    const NORMAL: usize = 1;
    const UVS: usize = 4;

    fn of(mesh: &ufbx::Mesh) -> Self {
        let tangent = Self::UVS + 2 * uv_sets(mesh).count();
        let color = tangent + 4 * usize::from(mesh.vertex_tangent.exists);
        Self { tangent, color, end: color + 4 * usize::from(mesh.vertex_color.exists) }
    }
}

fn uv_sets(mesh: &ufbx::Mesh) -> impl Iterator<Item = &ufbx::VertexVec2> {
    mesh.uv_sets.iter().map(|set| &set.vertex_uv).filter(|uvs| uvs.exists).take(Mesh::MAX_UV_SETS)
}

/// Appends the [`Row`] of a corner. Returns whether all of it was finite as it stood.
fn push_row(mesh: &ufbx::Mesh, corner: usize, rows: &mut Vec<u32>) -> bool {
    let direction =
        |all: &ufbx::VertexVec3| lookup(&all.values, &all.indices, corner).map_or(Vec3::ZERO, vector);
    let mut is_sound =
        [&mesh.vertex_normal, &mesh.vertex_tangent].iter().all(|all| direction(all).is_finite());
    rows.push(mesh.vertex_indices[corner]);
    let mut push = |floats: &[f32], fallback: f32| {
        let is_finite = floats.iter().all(|float| float.is_finite());
        rows.extend(floats.iter().map(|&float| if is_finite { float } else { fallback }.to_bits()));
        is_sound &= is_finite;
    };
    let normal = direction(&mesh.vertex_normal).normalize_or_zero();
    push(&normal.to_array(), 0.0);
    for uvs in uv_sets(mesh) {
        // FBX counts v from the bottom of the image, and glTF from the top.
        let uv = lookup(&uvs.values, &uvs.indices, corner).map(|uv| [uv.x as f32, (1.0 - uv.y) as f32]);
        push(&uv.unwrap_or_default(), 0.0);
    }
    if mesh.vertex_tangent.exists {
        let tangent = direction(&mesh.vertex_tangent).normalize_or_zero();
        let is_mirrored = normal.cross(tangent).dot(direction(&mesh.vertex_bitangent)) < 0.0;
        push(&tangent.extend(if is_mirrored { -1.0 } else { 1.0 }).to_array(), 0.0);
    }
    if mesh.vertex_color.exists {
        let color = lookup(&mesh.vertex_color.values, &mesh.vertex_color.indices, corner);
        push(&color.map_or([1.0; 4], |own| [own.x, own.y, own.z, own.w].map(|part| part as f32)), 1.0);
    }
    is_sound
}

/// The `T` that starts at word `first` of each row.
fn column<T: bytemuck::Pod>(rows: &[&[u32]], first: usize) -> Vec<T> {
    let value =
        |row: &&[u32]| bytemuck::pod_read_unaligned(&bytemuck::cast_slice(&row[first..])[..size_of::<T>()]);
    rows.iter().map(value).collect()
}

/// FBX has a normal, texture coordinates, a tangent and a colour for each corner, so a vertex is repeated where they
/// differ. The file's order is kept otherwise. Each vertex's index in the file comes with the mesh.
fn build(
    mesh: &ufbx::Mesh,
    corners: &[u32],
    binding: Option<&Binding<'_>>,
    repairs: &mut Repairs,
    place: impl Fn() -> String,
) -> Result<(Mesh, Vec<u32>)> {
    let (layout, mut rows) = (Row::of(mesh), Vec::new());
    for &corner in corners {
        if !push_row(mesh, corner as usize, &mut rows) {
            let message = "normals, tangents or texture coordinates that are not finite are set to zero, and colours to white";
            repairs.note(WarningKind::Repaired, message, &place);
        }
    }
    let mut vertices = Vec::from_iter(rows.chunks_exact(layout.end));
    vertices.sort_unstable();
    vertices.dedup();
    let number = |row: &[u32]| vertices.partition_point(|&other| other < row) as u32;
    let numbers = Vec::from_iter(rows.chunks_exact(layout.end).map(number));

    let indices: Vec<u32> = column(&vertices, 0);
    let position = |&index: &u32| mesh.vertices.get(index as usize).copied().map_or(Vec3::NAN, vector);
    let (joints, weights): (Vec<u32>, Vec<f32>) = match binding {
        Some(binding) => indices.iter().flat_map(|&index| binding.of(index as usize)).unzip(),
        None => (vec![0; vertices.len()], vec![1.0; vertices.len()]),
    };
    let mut built = Mesh::new(Vec::from_iter(indices.iter().map(position)), joints, weights)?
        .with_normals(column::<Vec3>(&vertices, Row::NORMAL))?
        .with_uv_sets((Row::UVS..layout.tangent).step_by(2).map(|first| column::<Vec2>(&vertices, first)))?
        .with_triangles(numbers.as_chunks().0)?;
    if mesh.vertex_tangent.exists {
        built = built.with_tangents(column::<Vec4>(&vertices, layout.tangent))?;
    }
    if mesh.vertex_color.exists {
        built = built.with_colors(column::<Vec4>(&vertices, layout.color))?;
    }
    Ok((built, indices))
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

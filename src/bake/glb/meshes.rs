//! Meshes and base colours, for a character that did not come from glTF.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use glam::{Vec3, Vec4};
use gltf::json::accessor::{UNSIGNED_INT, UNSIGNED_SHORT};
use serde_json::{Value, json};

use super::builder::{Builder, INDEX_TARGET, VERTEX_TARGET, push};
use super::morphs::Holder;
use crate::model::{Character, Mesh, Primitive};
use crate::warning::{Warning, WarningKind};

/// Puts the primitives on the nodes of the document, which are the character's. Returns the nodes that have targets.
pub(super) fn add(character: &Character, builder: &mut Builder, warnings: &mut Vec<Warning>) -> Vec<Holder> {
    let (skeleton, primitives) = (character.skeleton(), character.primitives().unwrap_or_default());
    if let Some(bare) = primitives.iter().find(|primitive| primitive.mesh.uvs().is_empty()) {
        let message =
            "meshes with no texture coordinates are written without any, so they can take no texture";
        warnings.push(Warning::new(WarningKind::LeftOut, message).at(skeleton.place(bare.node)));
    }
    if let Some(textured) = primitives.iter().find(|primitive| primitive.textured) {
        let message = "textures are never opened, so materials keep only their names and base colours";
        warnings.push(Warning::new(WarningKind::LeftOut, message).at(skeleton.place(textured.node)));
    }
    let (mut geometries, mut materials) = (HashMap::new(), HashMap::new());
    let mut holders = BTreeMap::<_, Vec<(Value, &Mesh)>>::new();
    for primitive in primitives {
        let (mesh, skinned) = (&primitive.mesh, primitive.skin.is_some());
        let geometry = geometries
            .entry((Arc::as_ptr(mesh), skinned))
            .or_insert_with(|| geometry(mesh, skinned, builder));
        let mut item = geometry.clone();
        let look = (&primitive.material_name, primitive.color.to_array().map(f32::to_bits));
        item["material"] =
            json!(materials.entry(look).or_insert_with(|| builder.add("materials", material(primitive))));
        holders.entry((primitive.node, primitive.skin)).or_default().push((item, mesh));
    }
    let mut morphed = Vec::new();
    for ((mut node, skin), items) in holders {
        let (items, meshes): (Vec<Value>, Vec<&Mesh>) = items.into_iter().unzip();
        let mesh = builder.add("meshes", json!({"name": skeleton.nodes()[node].name(), "primitives": items}));
        // A node has one mesh and one skin, so any others go on new children.
        if !builder.root["nodes"][node]["mesh"].is_null() {
            let child = builder.add("nodes", json!({}));
            push(&mut builder.root["nodes"][node]["children"], child.into());
            node = child;
        }
        builder.root["nodes"][node]["mesh"] = mesh.into();
        if let Some(skin) = skin {
            builder.root["nodes"][node]["skin"] = skin.into();
        }
        morphed.extend(Holder::add(character, node, mesh, &meshes, builder));
    }
    morphed
}

/// About how many bytes the vertices and triangles of a primitive take.
pub(super) fn estimate(primitive: &Primitive) -> u64 {
    let mesh = &primitive.mesh;
    let influences =
        primitive.skin.map_or(0, |_| mesh.influences().next_multiple_of(4) * mesh.positions().len());
    let surface = size_of_val(mesh.normals()) + size_of_val(mesh.tangents()) + mesh.paint_bytes();
    let deltas = mesh.targets().iter().map(|target| 1 + usize::from(!target.normals().is_empty()));
    ((1 + deltas.sum::<usize>()) * size_of_val(mesh.positions())
        + surface
        + size_of_val(mesh.triangles())
        + 6 * influences) as u64
}

fn material(primitive: &Primitive) -> Value {
    let color =
        if primitive.color.is_finite() { primitive.color.clamp(Vec4::ZERO, Vec4::ONE) } else { Vec4::ONE };
    // The format's default is a metal.
    let mut material =
        json!({"pbrMetallicRoughness": {"baseColorFactor": color.to_array(), "metallicFactor": 0}});
    if color.w < 1.0 {
        material["alphaMode"] = "BLEND".into();
    }
    if !primitive.material_name.is_empty() {
        material["name"] = primitive.material_name.as_str().into();
    }
    material
}

/// A glTF primitive without its material.
fn geometry(mesh: &Mesh, skinned: bool, builder: &mut Builder) -> Value {
    // The format wants unit directions, even at a vertex that has none.
    let normals = Vec::from_iter(mesh.normals().iter().map(|normal| normal.normalize_or(Vec3::Y)));
    let tangents = mesh
        .tangents()
        .iter()
        .map(|tangent| tangent.truncate().normalize_or(Vec3::X).extend(tangent.w.signum()));
    let tangents = Vec::from_iter(tangents);
    let colors = Vec::from_iter(mesh.colors().iter().map(|color| color.clamp(Vec4::ZERO, Vec4::ONE)));
    let floats: [(&str, &[f32], usize); 4] = [
        ("POSITION", bytemuck::cast_slice(mesh.positions()), 3),
        ("NORMAL", bytemuck::cast_slice(&normals), 3),
        ("TANGENT", bytemuck::cast_slice(&tangents), 4),
        ("COLOR_0", bytemuck::cast_slice(&colors), 4),
    ];
    let mut item = json!({"attributes": {}});
    for (name, floats, width) in floats.into_iter().filter(|(_, floats, _)| !floats.is_empty()) {
        let accessor = builder.add_floats(floats, width, Some(VERTEX_TARGET));
        item["attributes"][name] = accessor.into();
        if name == "POSITION" {
            builder.set_range(accessor, floats, width);
        }
    }
    for (set, uvs) in mesh.uv_sets().enumerate() {
        let accessor = builder.add_floats(bytemuck::cast_slice(uvs), 2, Some(VERTEX_TARGET));
        item["attributes"][format!("TEXCOORD_{set}")] = accessor.into();
    }
    if skinned {
        add_influences(mesh, &mut item["attributes"], builder);
    }

    let corners = mesh.triangles().as_flattened();
    if corners.is_empty() {
        item["mode"] = gltf::json::mesh::POINTS.into();
        return item;
    }
    // The largest 16-bit index is kept for restarting strips.
    let (component, size) =
        if mesh.positions().len() <= u16::MAX.into() { (UNSIGNED_SHORT, 2) } else { (UNSIGNED_INT, 4) };
    let bytes = corners.iter().flat_map(|corner| corner.to_le_bytes().into_iter().take(size)).collect();
    let indices = builder.accessor(bytes, component, corners.len(), 1, Some(INDEX_TARGET));
    item["indices"] = builder.add("accessors", indices).into();
    item
}

/// Adds joints and weights in sets of four. The heaviest come first, since many engines read one set.
fn add_influences(mesh: &Mesh, attributes: &mut Value, builder: &mut Builder) {
    let (count, mut listed) = (mesh.positions().len(), Vec::<(usize, f32)>::new());
    let mut sets = vec![(Vec::new(), Vec::new()); mesh.influences().div_ceil(4)];
    for vertex in 0..count {
        listed.clear();
        for (joint, weight) in mesh.influences_of(vertex) {
            // The format lets a vertex name a joint only once.
            match listed.iter_mut().find(|known| known.0 == joint) {
                Some(known) => known.1 += weight,
                None => listed.push((joint, weight)),
            }
        }
        listed.resize(4 * sets.len(), (0, 0.0));
        for ((joints, weights), four) in sets.iter_mut().zip(listed.chunks_exact(4)) {
            // A bake's skins are checked to have no more joints than 16 bits count.
            joints.extend(four.iter().flat_map(|&(joint, _)| (joint as u16).to_le_bytes()));
            weights.extend(four.iter().map(|&(_, weight)| weight));
        }
    }
    for (set, (joints, weights)) in sets.into_iter().enumerate() {
        let joints = builder.accessor(joints, UNSIGNED_SHORT, count, 4, Some(VERTEX_TARGET));
        attributes[format!("JOINTS_{set}")] = builder.add("accessors", joints).into();
        attributes[format!("WEIGHTS_{set}")] = builder.add_floats(&weights, 4, Some(VERTEX_TARGET)).into();
    }
}

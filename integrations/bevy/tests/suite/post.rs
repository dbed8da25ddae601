//! A small glTF file: a red post that bends in the middle, with a rigid blue flag on its upper joint.

use std::f32::consts::FRAC_PI_2;
use std::path::Path;

use bevy::prelude::*;
use serde_json::{Value, json};

#[derive(Default)]
struct Buffer {
    bytes: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

impl Buffer {
    fn add(&mut self, bytes: &[u8], accessor: Value) -> usize {
        self.views.push(json!({"buffer": 0, "byteOffset": self.bytes.len(), "byteLength": bytes.len()}));
        self.bytes.extend(bytes);
        self.accessors.push(accessor);
        let index = self.views.len() - 1;
        self.accessors[index]["bufferView"] = index.into();
        index
    }

    fn floats<const N: usize>(&mut self, items: &[[f32; N]]) -> usize {
        let kind = match N {
            1 => "SCALAR".into(),
            16 => "MAT4".into(),
            _ => format!("VEC{N}"),
        };
        let extreme = |pick: fn(f32, f32) -> f32| {
            Vec::from_iter((0..N).map(|i| items.iter().map(|item| item[i]).reduce(pick)))
        };
        let (min, max) = (extreme(f32::min), extreme(f32::max));
        let accessor =
            json!({"componentType": 5126, "type": kind, "count": items.len(), "min": min, "max": max});
        self.add(bytemuck::cast_slice(items.as_flattened()), accessor)
    }

    fn clip<const N: usize>(&mut self, name: &str, node: usize, path: &str, keys: [[f32; N]; 2]) -> Value {
        json!({
            "name": name,
            "samplers": [{"input": self.floats(&[[0.0], [1.0]]), "output": self.floats(&keys)}],
            "channels": [{"sampler": 0, "target": {"node": node, "path": path}}],
        })
    }
}

/// The corners of a box's triangles.
fn cuboid(size: Vec3, center: Vec3) -> Vec<[f32; 3]> {
    let mesh = Mesh::from(Cuboid::from_size(size)).translated_by(center).with_duplicated_vertices();
    mesh.attribute(Mesh::ATTRIBUTE_POSITION).unwrap().as_float3().unwrap().to_vec()
}

/// Writes `NAME.gltf` with its buffer, and `NAME.arcpose`.
///
/// The post is 2 m tall, with the joints "base" and "elbow". In one second, the
/// clip called `bend` turns the elbow a quarter turn about z, and "slide" moves the base 10 m along x.
pub fn write(folder: &Path, name: &str, bend: &str) {
    let mut buffer = Buffer::default();
    let post = [0.5, 1.5].map(|y| cuboid(Vec3::new(0.3, 1.0, 0.3), Vec3::Y * y)).concat();
    let weights = Vec::from_iter(post.iter().map(|&[_, y, _]| [1.0 - y / 2.0, y / 2.0, 0.0, 0.0]));
    let joints = json!({"componentType": 5121, "type": "VEC4", "count": post.len()});
    let skinned = json!({
        "POSITION": buffer.floats(&post),
        "JOINTS_0": buffer.add(&[0, 1, 0, 0].repeat(post.len()), joints),
        "WEIGHTS_0": buffer.floats(&weights),
    });
    let rigid = json!({"POSITION": buffer.floats(&cuboid(Vec3::new(0.6, 0.3, 0.1), Vec3::X * 0.3))});
    let inverse_binds = [0.0, -1.0].map(|y| Mat4::from_translation(Vec3::Y * y).to_cols_array());
    let material = |color: [u8; 4]| {
        let surface = json!({"baseColorFactor": color, "metallicFactor": 0, "roughnessFactor": 0.5});
        json!({"alphaMode": "MASK", "pbrMetallicRoughness": surface})
    };
    let turn = [Quat::IDENTITY, Quat::from_rotation_z(FRAC_PI_2)].map(|key| key.to_array());
    let file = json!({
        "asset": {"version": "2.0"},
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [
            {"name": "root", "children": [1, 4]},
            {"name": "base", "children": [2]},
            {"name": "elbow", "translation": [0, 1, 0], "children": [3]},
            {"name": "flag", "translation": [0, 1.2, 0], "scale": [-1, 1, 1], "mesh": 1},
            {"name": "post", "mesh": 0, "skin": 0},
        ],
        "skins": [{"joints": [1, 2], "inverseBindMatrices": buffer.floats(&inverse_binds)}],
        "meshes": [
            {"primitives": [{"attributes": skinned, "material": 0}]},
            {"primitives": [{"attributes": rigid, "material": 1}]},
        ],
        "materials": [material([1, 0, 0, 1]), material([0, 0, 1, 1])],
        "animations": [
            buffer.clip(bend, 2, "rotation", turn),
            buffer.clip("slide", 1, "translation", [[0.0; 3], [10.0, 0.0, 0.0]]),
        ],
        "accessors": buffer.accessors,
        "bufferViews": buffer.views,
        "buffers": [{"uri": format!("{name}%20data.bin"), "byteLength": buffer.bytes.len()}],
    });
    std::fs::write(folder.join(format!("{name} data.bin")), buffer.bytes).unwrap();
    let path = folder.join(format!("{name}.gltf"));
    std::fs::write(&path, file.to_string()).unwrap();
    let packed = arcpose::packed::to_bytes(&arcpose::import::load(&path).unwrap(), &default()).unwrap();
    std::fs::write(path.with_extension("arcpose"), packed).unwrap();
}

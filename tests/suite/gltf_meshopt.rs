//! Every kind of meshopt stream.

use arcpose::glam::{Quat, Vec3};
use arcpose::*;
use meshoptimizer_rs::Workspace;
use meshoptimizer_rs::codec::{self, ExpMode, IndexEncoding, VertexEncoding};
use serde_json::json;

use crate::baked_glb::{baked_file, floats_of};
use crate::support::files::{Gltf, HALF};

/// Adds an accessor of `count` elements whose view is a meshopt stream.
fn add(
    file: &mut Gltf,
    name: &str,
    stream: &[u8],
    coding: (&str, &str, usize),
    kind: (u32, &str),
    count: usize,
) -> usize {
    let ((mode, filter, stride), accessor) = (coding, file.accessor(stream, kind.0, kind.1, count));
    let view = &mut file.json["bufferViews"][accessor];
    view["extensions"][name] = json!({"buffer": 0, "byteOffset": view["byteOffset"], "byteLength": stream.len(),
        "byteStride": stride, "count": count, "mode": mode, "filter": filter});
    (view["byteOffset"], view["byteLength"]) = (0.into(), (count * stride).into());
    if mode == "ATTRIBUTES" && filter != "QUATERNION" {
        view["byteStride"] = stride.into();
    }
    file.json["accessors"][accessor]["normalized"] = (mode == "ATTRIBUTES" && kind.0 != 5126).into();
    accessor
}

#[test]
fn every_stream_version_mode_and_filter_is_decoded_and_baked_plain() {
    let positions = [0.5, 0.0, -2.0, 1.0, 8.0, 0.0, 0.0, 0.25, 1.0];
    let (normals, colors) = ([[0.0, 0.6, -0.8, 0.0]; 3], [[1.0, 0.5, 0.25, 1.0]; 3]);
    let turns = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, HALF, HALF];
    for (name, version, mode) in [
        ("EXT_meshopt_compression", 0, "TRIANGLES"),
        ("EXT_meshopt_compression", 1, "INDICES"),
        ("KHR_meshopt_compression", 0, "INDICES"),
        ("KHR_meshopt_compression", 1, "TRIANGLES"),
    ] {
        let (mut file, work) = (Gltf::arm(), &mut Workspace::default());
        let filtered = [
            (
                codec::encode_filter_exp(3, 12, 20, &positions, ExpMode::Separate, work),
                "EXPONENTIAL",
                12,
                (5126, "VEC3"),
            ),
            (
                codec::encode_filter_oct(3, 8, 16, normals.as_flattened(), work),
                "OCTAHEDRAL",
                8,
                (5122, "VEC3"),
            ),
            (codec::encode_filter_color(3, 8, 16, colors.as_flattened(), work), "COLOR", 8, (5123, "VEC4")),
            (codec::encode_filter_quat(2, 8, 16, &turns, work), "QUATERNION", 8, (5122, "VEC4")),
        ];
        let [position, normal, color, turn] = filtered.map(|(bytes, filter, stride, kind)| {
            let (bytes, encoding) = (bytes.unwrap(), VertexEncoding::new(version, 2).unwrap());
            let count = bytes.len() / stride;
            let stream = codec::encode_vertex_buffer(&bytes, count, stride, encoding, work).unwrap();
            add(&mut file, name, &stream, ("ATTRIBUTES", filter, stride), kind, count)
        });
        let encode =
            if mode == "TRIANGLES" { codec::encode_index_buffer } else { codec::encode_index_sequence };
        let stream = encode(&[0, 2, 1], IndexEncoding::new(version).unwrap(), work).unwrap();
        let indices = add(&mut file, name, &stream, (mode, "NONE", 2), (5123, "SCALAR"), 3);
        let attributes = json!({"POSITION": position, "NORMAL": normal, "COLOR_0": color});
        file.push("meshes", json!({"primitives": [{"attributes": attributes, "indices": indices}]}));
        file.json["nodes"][0]["mesh"] = json!(0);
        file.json["animations"][0]["samplers"][0]["output"] = json!(turn);
        file.json["extensionsRequired"] = json!([name, "KHR_mesh_quantization"]);

        let (baked, json, bytes, _) = baked_file(&file, &bake::Options::default());
        for character in [file.load().unwrap(), baked] {
            let mesh = &character.primitives().unwrap()[0].mesh;
            assert_eq!(
                (bytemuck::cast_slice(mesh.positions()), mesh.triangles()),
                (&positions[..], &[[0, 2, 1]][..])
            );
            assert!(mesh.normals()[2].abs_diff_eq(Vec3::new(0.0, 0.6, -0.8), 1e-4));
            let last = reference::local_poses(&character, &Instance::new(0, 1.0)).unwrap()[1].rotation;
            assert!(last.as_quat().abs_diff_eq(Quat::from_slice(&turns[4..]), 1e-4));
        }
        let found = floats_of(&json, &bytes, &json["meshes"][0]["primitives"][0]["attributes"]["COLOR_0"]);
        assert!(
            found.len() == 12 && found.iter().zip(colors.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-3)
        );
        assert!(json["extensionsRequired"].is_null());
    }
}

//! glTF hierarchies, skins and meshes.

use arcpose::glam::{Mat4, Vec3};
use arcpose::*;
use serde_json::json;

use crate::support::files::{Gltf, HALF};
use crate::support::*;

#[track_caller]
pub fn assert_vertices(file: &Gltf, expected: &[[f32; 3]]) {
    for engine in engines() {
        let vertices = skinned(&engine, &file.load().unwrap(), Instance::new(0, 1.0), Skinning::Linear);
        assert_eq!(vertices.len(), expected.len());
        for (found, &expected) in vertices.iter().zip(expected) {
            assert!(found.position.abs_diff_eq(expected.into(), 1e-5), "{}: {found:?}", engine.backend());
        }
    }
}

pub const BENT: [[f32; 3]; 3] = [[1.0, 1.0, 0.0], [2.0, 0.0, 0.0], [1.5, 0.5, 0.0]];

#[test]
fn any_order_of_nodes_and_joints_and_any_names() {
    let mut file = Gltf::skeleton();
    file.json["nodes"] = json!([
        {"name": "twin", "translation": [0, 0, 4]},
        {"children": [0], "translation": [0, 2, 0]},
        {"name": "twin", "children": [1], "translation": [1, 0, 0]},
        {"translation": [8, 0, 0]},
    ]);
    file.json["skins"] = json!([{"joints": [2, 3, 0]}, {"joints": [0]}]);
    let character = file.load().unwrap();
    for engine in engines() {
        let poses =
            engine.animator(&character, &Output::skins([0, 1])).unwrap().evaluate(&[Instance::REST]).unwrap();
        let expected = [[1.0, 0.0, 0.0], [8.0, 0.0, 0.0], [1.0, 2.0, 4.0], [1.0, 2.0, 4.0]];
        assert!(poses.matrices(0).eq(expected.map(|at| Mat4::from_translation(at.into()))));
    }
    assert_error(character.skeleton().find("twin"), &["ambiguous", "2 have it"]);
}

#[test]
fn matrix_nodes_are_kept_as_they_are() {
    let sheared = [1.0, 0.0, 0.0, 0.0, 0.5, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 3.0, 1.0];
    let flattened = [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0];
    let mirrored = [0.0, 2.0, 0.0, 0.0, 3.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0];
    for (matrix, tip) in
        [(sheared, [1.5, 1.0, 3.0]), (flattened, [1.0, 0.0, 0.0]), (mirrored, [3.0, 2.0, 0.0])]
    {
        let mut file = Gltf::arm();
        file.push("nodes", json!({"matrix": matrix, "children": [0]}));
        assert_at(&file.load().unwrap(), Instance::new(0, 1.0), 2, tip);
    }
}

#[test]
fn bad_hierarchies() {
    let mut file = Gltf::arm();
    file.json["nodes"][2]["children"] = json!([0]);
    assert_error(file.load(), &["node", "cycle"]);
    file.json["nodes"][2]["children"] = json!([1]);
    assert_error(file.load(), &["node 1 \"elbow\"", "two parents"]);
    file.json["nodes"][2] = json!({"rotation": [0, 0, 0, 0]});
    assert_error(file.load(), &["node 2", "zero quaternion"]);
    file.json["nodes"][2] = json!({"scale": [1e60, 1, 1]});
    assert_error(file.load(), &["node 2", "not finite"]);
}

#[test]
fn the_skinned_mesh_ignores_its_own_node() {
    let mut file = Gltf::skinned_arm();
    file.json["nodes"][3]["translation"] = json!([50, 0, 0]);
    assert_vertices(&file, &BENT);
    assert_warnings(file.load().unwrap().warnings(), &[]);
}

#[test]
fn no_inverse_bind_matrices_are_the_identity() {
    let mut file = Gltf::skinned_arm();
    file.json["skins"][0] = json!({"joints": [0, 1]});
    assert_vertices(&file, &[[1.0, 2.0, 0.0], [2.0, 0.0, 0.0], [1.5, 1.0, 0.0]]);
}

#[test]
fn a_skin_with_no_clips_has_its_rest_pose() {
    let mut file = Gltf::skinned_arm();
    file.json["animations"] = json!([]);
    assert_at(&file.load().unwrap(), Instance::REST, 2, [2.0, 0.0, 0.0]);
}

#[test]
fn weights_are_normalised_and_zero_ones_follow_the_first_joint() {
    let mut file = Gltf::skinned_arm();
    let weights = file.floats(&[0.0, 0.0, 0.0, 0.0, 0.25, 0.0, 0.0, -1e-8, 3.0, 3.0, 0.0, 0.0], "VEC4");
    file.json["meshes"][0]["primitives"][0]["attributes"]["WEIGHTS_0"] = json!(weights);
    assert_vertices(&file, &BENT);
    assert_warnings(file.load().unwrap().warnings(), &["no weight", "do not sum to 1"]);
}

#[test]
fn morph_weights_at_rest_are_left_out_with_a_warning() {
    for (list, index) in [("meshes", 0), ("nodes", 3)] {
        let mut file = Gltf::skinned_arm();
        file.json[list][index]["weights"] = json!([0.5]);
        assert_warnings(file.load().unwrap().warnings(), &["node 3 \"body\": morph targets"]);
    }
}

#[test]
fn all_twelve_influences_are_used() {
    let mut file = Gltf::arm();
    let joints: Vec<usize> =
        (0..12).map(|i| file.push("nodes", json!({"translation": [0, 1 << i, 0]}))).collect();
    let mut attributes = json!({"POSITION": file.floats(&[0.0; 3], "VEC3")});
    for set in 0..3 {
        attributes[format!("JOINTS_{set}")] =
            json!(file.accessor(&[0, 1, 2, 3].map(|i| 4 * set + i), 5121, "VEC4", 1));
        attributes[format!("WEIGHTS_{set}")] = json!(file.floats(&[1.0 / 12.0; 4], "VEC4"));
    }
    file.push("skins", json!({"joints": joints}));
    file.push("meshes", json!({"primitives": [{"attributes": attributes}]}));
    file.push("nodes", json!({"mesh": 0, "skin": 0}));
    for engine in engines() {
        let vertex = skinned(&engine, &file.load().unwrap(), Instance::REST, Skinning::Linear)[0];
        assert!((vertex.position.y - 4095.0 / 12.0).abs() < 1e-3, "{vertex:?}");
    }
}

#[test]
fn zero_negative_and_uneven_scale_give_right_normals() {
    let slanted = Vec3::new(HALF, HALF, 0.0);
    let cases = [
        ([2, 1, 1], Vec3::new(1.0, 2.0, 0.0).normalize()),
        ([-1, 1, 1], slanted.with_x(-HALF)),
        ([1, 0, 1], Vec3::Y),
        ([0, 0, 0], Vec3::ZERO),
    ];
    for (scale, expected) in cases {
        let mut file = Gltf::skinned_arm();
        file.json["nodes"][0]["scale"] = json!(scale);
        let normals = file.floats([slanted.to_array(); 3].as_flattened(), "VEC3");
        file.json["meshes"][0]["primitives"][0]["attributes"]["NORMAL"] = json!(normals);
        for (engine, skinning) in
            engines().iter().flat_map(|e| [(e, Skinning::Linear), (e, Skinning::DualQuaternion)])
        {
            let vertex = skinned(engine, &file.load().unwrap(), Instance::REST, skinning)[1];
            assert!(
                vertex.normal.abs_diff_eq(expected, 1e-5),
                "{scale:?} {skinning:?} {}: {vertex:?}",
                engine.backend()
            );
            assert!(vertex.position.abs_diff_eq(Vec3::X * 2.0 * scale[0] as f32, 1e-5));
        }
    }
}

#[test]
fn a_rigid_mesh_follows_its_node_and_strips_become_triangles() {
    let mut file = Gltf::arm();
    let positions = file.floats(&[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0], "VEC3");
    file.push("meshes", json!({"primitives": [{"attributes": {"POSITION": positions}, "mode": 5}]}));
    file.json["nodes"][1]["mesh"] = json!(0);
    assert_vertices(&file, &[[1.0, 1.0, 0.0], [0.0; 3], [1.0, 0.0, 1.0], [1.0, 0.0, 0.0]]);
    assert_eq!(file.load().unwrap().primitives().unwrap()[0].mesh.triangles(), [[0, 1, 2], [1, 3, 2]]);
}

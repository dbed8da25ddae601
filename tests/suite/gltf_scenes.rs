//! Which meshes of a glTF file are the character's.

use arcpose::glam::{Vec3, Vec4};
use serde_json::json;

use crate::gltf_nodes::{BENT, assert_vertices};
use crate::support::files::{Gltf, HALF};
use crate::support::*;

#[track_caller]
fn assert_drawn(file: &Gltf, nodes: &[usize], warnings: &[&str]) {
    let character = file.load().unwrap();
    assert_eq!(Vec::from_iter(character.primitives().unwrap().iter().map(|primitive| primitive.node)), nodes);
    assert_eq!(character.skeleton().nodes().len(), file.json["nodes"].as_array().unwrap().len());
    assert_warnings(character.warnings(), warnings);
}

/// Props on nodes 3 to 6. Node 4 is the child of node 3.
fn props() -> Gltf {
    let mut file = Gltf::arm();
    for node in [json!({"children": [4]}), json!({}), json!({}), json!({})] {
        file.prop(node);
    }
    file
}

#[test]
fn only_the_default_scene_is_drawn() {
    let mut file = props();
    assert_drawn(&file, &[3, 4, 5, 6], &[]);
    file.json["scenes"] = json!([{"nodes": [0, 3]}, {"nodes": [0, 5]}]);
    assert_drawn(&file, &[3, 4], &["node 5 and 1 more: meshes outside the default scene"]);
    file.json["scene"] = json!(1);
    assert_drawn(&file, &[5], &["node 3 and 2 more"]);
    file.json["scene"] = json!(2);
    assert_drawn(&file, &[3, 4], &["the first is used", "outside"]);
}

#[test]
fn a_mesh_that_is_not_drawn_is_not_read() {
    let mut file = props();
    file.json["scenes"] = json!([{"nodes": [0, 3, 5]}]);
    file.json["meshes"][3]["primitives"][0]["attributes"]["POSITION"] = json!(99);
    assert_drawn(&file, &[3, 4, 5], &["outside"]);
}

#[test]
fn a_hidden_node_hides_its_children() {
    let mut file = props();
    for (node, visible) in [(3, false), (4, true), (5, true)] {
        file.json["nodes"][node]["extensions"] = json!({"KHR_node_visibility": {"visible": visible}});
    }
    file.json["extensionsRequired"] = json!(["KHR_node_visibility"]);
    assert_drawn(&file, &[5, 6], &["node 3 and 1 more: meshes that KHR_node_visibility hides"]);
}

#[test]
fn only_the_finest_level_of_detail_is_drawn() {
    let mut file = props();
    file.json["nodes"][5]["extensions"] = json!({"MSFT_lod": {"ids": [3, 6]}});
    file.json["extensionsRequired"] = json!(["MSFT_lod"]);
    assert_drawn(&file, &[5], &["node 3 and 2 more: meshes in lower levels"]);
}

#[test]
fn copies_are_moved_turned_and_scaled_within_their_node() {
    let mut file = Gltf::arm();
    let attributes = json!({
        "TRANSLATION": file.floats(&[0.0, 0.0, 5.0, 0.0, 0.0, 0.0], "VEC3"),
        "ROTATION": file.floats(&[0.0, 0.0, HALF, HALF, 0.0, 0.0, 0.0, 1.0], "VEC4"),
        "SCALE": file.floats(&[2.0, 1.0, 1.0, -1.0, 1.0, 1.0], "VEC3"),
    });
    let copies = json!({"EXT_mesh_gpu_instancing": {"attributes": attributes}});
    file.prop(json!({"translation": [10, 0, 0], "extensions": copies}));
    let normals = file.floats([[HALF, HALF, 0.0]; 3].as_flattened(), "VEC3");
    let tangents = file.floats([[0.0, 0.0, 1.0, 1.0]; 3].as_flattened(), "VEC4");
    let surface = &mut file.json["meshes"][0]["primitives"][0]["attributes"];
    (surface["NORMAL"], surface["TANGENT"]) = (normals.into(), tangents.into());
    let turned = [[10.0, 2.0, 5.0], [9.0, 0.0, 5.0], [10.0, 0.0, 6.0]];
    assert_vertices(&file, &[turned, [[9.0, 0.0, 0.0], [10.0, 1.0, 0.0], [10.0, 0.0, 1.0]]].concat());

    let mesh = file.load().unwrap().primitives().unwrap()[0].mesh.clone();
    assert!(mesh.normals()[0].abs_diff_eq(Vec3::new(-2.0, 1.0, 0.0).normalize(), 1e-6));
    assert!(mesh.normals()[3].abs_diff_eq(Vec3::new(-HALF, HALF, 0.0), 1e-6));
    // The mirrored copy still faces outwards.
    assert_eq!(
        (mesh.triangles(), mesh.tangents()[3]),
        (&[[0, 1, 2], [3, 5, 4]][..], Vec4::new(0.0, 0.0, 1.0, -1.0))
    );

    file.json["accessors"][3]["count"] = json!(1);
    assert_error(file.load(), &["node 3: EXT_mesh_gpu_instancing: expected 2 copies"]);
}

#[test]
fn a_skinned_mesh_is_drawn_once_whatever_its_copies() {
    let mut file = Gltf::skinned_arm();
    file.json["nodes"][3]["extensions"] =
        json!({"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 2}}});
    assert_vertices(&file, &BENT);
    assert_drawn(&file, &[3], &["its copies are left out"]);
}

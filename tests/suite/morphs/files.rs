//! Morphs from glTF and FBX, and into a baked `.glb`.

use arcpose::bake::Options;
use serde_json::json;

use super::*;
use crate::baked_glb::{assert_strictly_valid, baked, baked_file};
use crate::support::fbx::Fbx;
use crate::support::fbx_records::leaf;
use crate::support::files::Gltf;

/// Nodes 3 and 4 share a triangle, whose first vertex has a dense target along y and a sparse one along z.
fn two_faces() -> Gltf {
    let mut file = Gltf::skeleton();
    file.prop(json!({"name": "first"}));
    file.push("nodes", json!({"name": "second", "mesh": 0, "weights": [0, 0.75]}));
    let dense = file.floats(&[0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], "VEC3");
    let (indices, values) = (file.view(&[0]), file.view(bytemuck::cast_slice(&[0.0_f32, 0.0, 1.0])));
    let patch = json!({"count": 1, "indices": {"bufferView": indices, "componentType": 5121}, "values": {"bufferView": values}});
    let sparse =
        file.push("accessors", json!({"componentType": 5126, "type": "VEC3", "count": 3, "sparse": patch}));
    let normals = file.floats(&[1.0, 0.0, 0.0].repeat(3), "VEC3");
    let mesh = &mut file.json["meshes"][0];
    mesh["primitives"][0]["attributes"]["NORMAL"] = normals.into();
    mesh["primitives"][0]["targets"] = json!([{"POSITION": dense, "NORMAL": dense}, {"POSITION": sparse}]);
    (mesh["weights"], mesh["extras"]) = (json!([0.5, 0]), json!({"targetNames": ["lift", "push"]}));
    file
}

fn corners(first: [f32; 2], second: [f32; 2]) -> [[f32; 3]; 4] {
    [[1.0, first[0], first[1]], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0, second[0], second[1]]]
}

#[test]
fn gltf_gives_names_defaults_and_sparse_deltas_to_each_node() {
    let character = two_faces().load().unwrap();
    let expected = [("lift", 3, 0.5), ("push", 3, 0.0), ("lift", 4, 0.0), ("push", 4, 0.75)];
    assert_eq!(character.morphs(), expected.map(|(name, node, rest)| Morph::new(name, node, rest)));
    assert_eq!(character.primitives().unwrap()[0].mesh.targets()[0].vertices(), [0]);
    assert_vertices(&character, Instance::REST, &corners([0.5, 0.0], [0.0, 0.75]));
    let normal = skinned(&engines()[1], &character, Instance::REST, Skinning::Linear)[0].normal;
    assert!(normal.abs_diff_eq(Vec3::new(2.0, 1.0, 0.0).normalize(), 1e-6));
    assert_warnings(character.warnings(), &[]);
}

#[test]
fn each_interpolation_plays_and_survives_a_bake_whole_or_cut() {
    let cubic = [0.0, 0.0, 0.0, 1.0, 2.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0];
    for (interpolation, values, expected) in [
        ("STEP", &[0.0, 1.0, 1.0, 0.0][..], [0.0, 1.0]),
        ("LINEAR", &[0.0, 1.0, 1.0, 0.0], [0.5, 0.5]),
        ("CUBICSPLINE", &cubic, [0.75, 0.5]),
    ] {
        let (mut file, expected) = (two_faces(), corners([0.5, 0.0], expected));
        file.channel(4, "weights", interpolation, &[0.0, 1.0], values);
        assert_vertices(&file.load().unwrap(), Instance::new(0, 0.5), &expected);
        file.point(0, "/nodes/4/weights");
        assert_eq!(baked_file(&file, &Options::default()).0.clips(), file.load().unwrap().clips());
        let (cut, _, bytes, warnings) = baked_file(&file, &Options::default().start(0.2).end(0.9));
        assert_vertices(&cut, Instance::new(0, 0.3), &expected);
        assert_strictly_valid(&bytes);
        assert_warnings(&warnings, &[]);
    }
}

#[test]
fn instanced_copies_turn_their_deltas() {
    let mut file = two_faces();
    let scales = file.floats(&[1.0, 1.0, 1.0, 1.0, 3.0, 1.0], "VEC3");
    file.json["nodes"][3]["extensions"] =
        json!({"EXT_mesh_gpu_instancing": {"attributes": {"SCALE": scales}}});
    assert_vertices(&file.load().unwrap(), Instance::REST, &corners([0.5, 0.0], [1.5, 0.0]));
}

#[test]
fn wrong_counts_in_gltf_name_their_place() {
    let mut file = two_faces();
    file.channel(4, "weights", "LINEAR", &[0.0, 1.0], &[0.0; 6]);
    assert_error(
        file.load(),
        &["clip 0 \"bend\": node 4 \"second\": weights: expected 4 weights", "found 6"],
    );
    let mut file = two_faces();
    file.json["nodes"][4]["weights"] = json!([1]);
    assert_error(file.load(), &["node 4 \"second\": expected 2 default weights", "found 1"]);
    let mut file = two_faces();
    let short = json!({"POSITION": file.floats(&[0.0; 6], "VEC3")});
    file.json["meshes"][0]["primitives"][0]["targets"][1] = short.clone();
    assert_error(file.load(), &["mesh 0: primitive 0: target 1: POSITION: expected 3 deltas", "found 2"]);
    let primitives = file.json["meshes"][0]["primitives"].as_array_mut().unwrap();
    primitives.push(json!({"attributes": {}, "targets": [short]}));
    assert_error(file.load(), &["mesh 0: primitive 1: expected 2 morph targets"]);
}

#[test]
fn fbx_in_betweens_follow_the_geometric_transform_and_survive_a_bake() {
    let mut file = Fbx::skeleton(json!({}));
    let node = file.node("face", 0, json!({"GeometricScaling": [1, 2, 1]}));
    let mesh = file.mesh(node, &[[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]], &[&[0, 1, 2]]);
    let deformer = file.object("Deformer", ["Deformer::shapes", "BlendShape"], Some(mesh), Vec::new());
    let weights = vec![leaf("DeformPercent", json!([0.0])), leaf("FullWeights", json!([[50.0, 100.0]]))];
    let channel =
        file.object("Deformer", ["SubDeformer::blink", "BlendShapeChannel"], Some(deformer), weights);
    for delta in [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0]] {
        let arrays = vec![leaf("Indexes", json!([[0]])), leaf("Vertices", json!([delta]))];
        file.object("Geometry", ["Geometry::shape", "Shape"], Some(channel), arrays);
    }
    let take = file.take("blink", json!({"LocalStart": 0, "LocalStop": 1}));
    let layer = file.layer(take, json!({}));
    file.curve(layer, channel, "DeformPercent", "X", &[(0.0, 0.0), (1.0, 100.0)]);
    let character = file.load().unwrap();
    assert_eq!(character.find_morph("blink"), Ok(0));
    let (exported, _, bytes, _) = baked(&character.clone().into(), &Options::default());
    assert_strictly_valid(&bytes);
    for (time, expected) in [(0.25, [0.0, 1.0, 0.0]), (0.5, [0.0, 2.0, 0.0]), (0.75, [0.0, 1.0, 0.5])] {
        [&character, &exported]
            .iter()
            .for_each(|own| assert_vertices(own, Instance::new(0, time), &[expected]));
    }
}

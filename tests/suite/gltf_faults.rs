//! Extensions, and faults in the parts of a glTF file that no pose needs.

use arcpose::glam::{Vec3, Vec4};
use arcpose::*;
use serde_json::json;

use crate::gltf_buffers::assert_bends;
use crate::gltf_nodes::{BENT, assert_vertices};
use crate::support::files::Gltf;
use crate::support::*;

#[test]
fn required_extensions_are_judged_by_their_whole_names() {
    let mut file = Gltf::arm();
    for name in ["KHR_node_selectability", "KHR_texture_basisu", "CESIUM_primitive_outline", "VRMC_vrm"] {
        file.json["extensionsRequired"] = json!([name]);
        assert_warnings(file.load().unwrap().warnings(), &[]);
    }
    for name in ["ACME_flight_path", "ACME_texture_driven_joints", "VRMC_ragdoll", "khr_lights_punctual"] {
        file.json["extensionsRequired"] = json!([name]);
        assert_error(file.load(), &[name, "might change its poses"]);
    }
}

#[test]
fn an_unknown_required_extension_loads_if_only_materials_carry_it() {
    let mut file = Gltf::arm();
    file.json["extensionsRequired"] = json!(["ACME_gloss"]);
    file.json["materials"] = json!([{"normalTexture": {"extensions": {"ACME_gloss": {}}}}]);
    assert_bends(file.load());
    file.json["nodes"][0]["extensions"] = json!({"ACME_gloss": {}});
    assert_error(file.load(), &["ACME_gloss"]);
}

#[test]
fn extensions_that_move_nodes_are_named_in_a_warning() {
    let mut file = Gltf::arm();
    file.json["extensions"] = json!({"VRM": {"secondaryAnimation": {"boneGroups": [{"bones": []}]}}});
    assert_warnings(file.load().unwrap().warnings(), &[]);
    file.json["extensions"]["VRM"]["secondaryAnimation"]["boneGroups"][0]["bones"] = json!([2]);
    file.json["extensions"]["VRMC_springBone"] = json!({"springs": [{"joints": [{"node": 2}]}]});
    file.json["nodes"][2]["extensions"] =
        json!({"VRMC_node_constraint": {"constraint": {"roll": {"source": 1}}}});
    file.json["extensionsRequired"] = json!(["VRMC_springBone"]);
    assert_bends(file.load());
    let names = ["VRMC_node_constraint", "VRMC_springBone", "spring bones of the extension VRM are"];
    assert_warnings(file.load().unwrap().warnings(), &names);
}

#[test]
fn a_later_version_loads_unless_it_is_the_least_that_will_do() {
    let mut file = Gltf::arm();
    file.json["asset"] = json!({"version": "2.10", "minVersion": "2.0"});
    assert_bends(file.load());
    for least in ["2.1", "2.10", "3.0"] {
        file.json["asset"]["minVersion"] = json!(least);
        assert_error(file.load(), &["minVersion", least]);
    }
}

#[test]
fn a_stray_byte_or_escape_garbles_only_itself() {
    let mut file = Gltf::arm();
    file.json["nodes"][0]["name"] = json!("épaule 肩");
    let cases: [(&[u8], &str); 5] = [
        (b"coud\xe9 \xe8\x82\x98", "coudé 肘"),
        (br"a\udce9\ud83d\ude00", "a\u{fffd}😀"),
        (br#"rig\elbow \"NaN\""#, r#"rig\elbow "NaN""#),
        (br"rig\u12", r"rig\u12"),
        (b"a\tb", "a\tb"),
    ];
    for (given, name) in cases {
        let text = file.text();
        let (before, after) = text.split_once("elbow").unwrap();
        for bytes in [file.glb_with(b"elbow", given), [before.as_bytes(), given, after.as_bytes()].concat()] {
            let character = import::parse(&bytes).unwrap();
            assert!(
                character.skeleton().nodes().iter().map(Node::name).eq(["épaule 肩", name, "tip"]),
                "{name}"
            );
            assert_eq!(character.warnings().len(), 1);
        }
    }
}

#[test]
fn numbers_that_are_not_finite_stop_only_what_needs_them() {
    for word in ["NaN", "-nan(ind)", "Infinity", "-inf", "1.#QNAN", "1e999"] {
        let mut file = Gltf::arm();
        file.json["accessors"][0]["max"] = json!([77777]);
        let character = import::parse(&file.glb_with(b"77777", word.as_bytes()));
        assert_warnings(character.as_ref().unwrap().warnings(), &["line 1: a number that is not finite"]);
        assert_bends(character);

        let mut file = Gltf::arm();
        file.json["nodes"][1]["translation"][0] = json!(77777);
        assert_error(import::parse(&file.glb_with(b"77777", word.as_bytes())), &["node 1", "not finite"]);
        assert_error(import::parse(&file.glb_with(b"77777", b"far")), &["bad JSON", "line 1"]);
    }
}

#[test]
fn members_that_are_never_used_may_hold_anything() {
    let members = [
        ("/skins/0", "skeleton"),
        ("/skins/0", "name"),
        ("/nodes/1", "name"),
        ("/nodes/1", "camera"),
        ("/nodes/3", "weights"),
        ("/animations/0", "name"),
        ("/accessors/1", "min"),
        ("/bufferViews/1", "target"),
        ("/meshes/0/primitives/0", "material"),
        ("/meshes/0/primitives/0", "targets"),
        ("/meshes/0/primitives/0/attributes", "_TEMPERATURE"),
        ("", "materials"),
    ];
    for (owner, key) in members {
        for value in [json!(-1), json!(99), json!("?"), json!([{}])] {
            let mut file = Gltf::skinned_arm();
            file.json.pointer_mut(owner).unwrap()[key] = value;
            let character = file.load().unwrap();
            assert_eq!(character.primitives(), Gltf::skinned_arm().load().unwrap().primitives(), "{key}");
            assert_warnings(character.warnings(), &[]);
        }
    }
}

#[test]
fn an_index_of_minus_one_is_none() {
    let mut file = Gltf::skinned_arm();
    file.json["nodes"][0]["mesh"] = json!(-1);
    file.json["nodes"][0]["skin"] = json!(-1);
    file.json["meshes"][0]["primitives"][0]["indices"] = json!(-1);
    assert_vertices(&file, &BENT);
    assert_warnings(file.load().unwrap().warnings(), &["and 2 more: an index of -1"]);
    file.json["accessors"][1]["bufferView"] = json!(-1);
    assert_error(file.load(), &["accessor 1", "bufferView"]);
}

#[test]
fn bad_normals_and_tangents_spoil_only_themselves() {
    let mut file = Gltf::skinned_arm();
    let normals = file.floats(&[0.0, 1.0, 0.0, f32::NAN, 1.0, 0.0, 0.0, 1.0, 0.0], "VEC3");
    let tangents =
        file.floats([[f32::INFINITY; 4], [1.0, 0.0, 0.0, 1.0], [1.0, 0.0, 0.0, 1.0]].as_flattened(), "VEC4");
    let attributes = &mut file.json["meshes"][0]["primitives"][0]["attributes"];
    (attributes["NORMAL"], attributes["TANGENT"]) = (normals.into(), tangents.into());
    let mesh = |file: &Gltf| file.load().unwrap().primitives().unwrap()[0].mesh.clone();
    assert_vertices(&file, &BENT);
    assert_eq!(
        (mesh(&file).normals(), mesh(&file).tangents()[0]),
        (&[Vec3::Y, Vec3::ZERO, Vec3::Y][..], Vec4::ZERO)
    );
    assert_warnings(
        file.load().unwrap().warnings(),
        &["normals that are not finite", "tangents that are not"],
    );

    file.json["accessors"][normals]["count"] = json!(2);
    file.json["accessors"][tangents]["type"] = json!("VEC3");
    assert_vertices(&file, &BENT);
    assert!(mesh(&file).normals().is_empty() && mesh(&file).tangents().is_empty());
    assert_warnings(
        file.load().unwrap().warnings(),
        &["normals that cannot be read", "tangents that cannot"],
    );
}

#[test]
fn a_broken_skin_that_nothing_uses_leaves_the_others_their_indices() {
    for broken in [
        json!({"joints": []}),
        json!({"joints": [9]}),
        json!({"joints": [0], "inverseBindMatrices": 0}),
        json!(7),
    ] {
        let mut file = Gltf::skinned_arm();
        file.json["skins"] = json!([broken, file.json["skins"][0], broken]);
        assert_error(file.load(), &["skin 0"]);
        file.json["nodes"][3]["skin"] = json!(1);
        assert_vertices(&file, &BENT);
        let character = file.load().unwrap();
        assert_eq!(character.skins()[1..], *Gltf::skinned_arm().load().unwrap().skins());
        assert_warnings(character.warnings(), &["skin 0", "skin 2"]);
    }
}

//! glTF containers, buffers and accessors.

use arcpose::import::{self, Importer};
use arcpose::*;
use serde_json::json;

use crate::support::files::{Gltf, HALF};
use crate::support::*;

#[track_caller]
pub fn assert_bends(character: Result<Character>) {
    assert_at(&character.unwrap(), Instance::new(0, 1.0), 2, [1.0, 1.0, 0.0]);
}

#[test]
fn format_is_recognised_by_content() {
    let (folder, file) = (tempfile::tempdir().unwrap(), Gltf::arm());
    for name in ["a.glb", "b.GLTF", "c.vrm", "d.bvh", "e"] {
        for bytes in [file.glb(), file.text().into(), format!("\u{feff}\n {}", file.text()).into()] {
            std::fs::write(folder.path().join(name), bytes).unwrap();
            assert_bends(import::load(folder.path().join(name)));
        }
    }
    assert_error(import::parse(b"Kaydara FBX Binary"), &["FBX"]);
    assert_error(import::parse(b"version https://git-lfs.github.com/spec/v1"), &["Git LFS"]);
    assert_error(import::parse(b""), &["empty"]);
    assert_error(import::parse(b"{\"asset\": {\"version\": \"1.0\"}}"), &["glTF 2"]);
    assert_error(import::load(folder.path().join("absent.glb")), &["absent.glb"]);
}

#[test]
fn containers_that_the_gltf_crate_refuses() {
    let mut glb = Gltf::arm().glb();
    assert_bends(import::parse(&[&glb[..], b"trailing bytes"].concat()));
    assert_error(import::parse(&glb[..glb.len() - 4]), &["cut short"]);
    glb.extend(b"\x04\0\0\0XTRAdata");
    let length = glb.len() as u32;
    glb[8..12].copy_from_slice(&length.to_le_bytes());
    assert_bends(import::parse(&glb));
    glb[8..12].fill(0);
    assert_error(import::parse(&glb), &["no JSON chunk"]);

    let mut file = Gltf::arm();
    file.json["accessors"][0]["count"] = json!(2.0);
    file.json["nodes"][0]["children"] = json!([1.0]);
    file.json["scenes"] = json!([{}]);
    assert_bends(file.load());
    file.json["nodes"][1]["translation"] = json!("far");
    assert_error(file.load(), &["node 1", "translation"]);
}

#[test]
fn buffers_beside_the_file() {
    let (folder, file) = (tempfile::tempdir().unwrap(), Gltf::arm());
    std::fs::create_dir(folder.path().join("data")).unwrap();
    let cases = [
        ("a b.bin", "a b.bin"),
        ("a b.bin", "a%20b.bin"),
        ("ärm 腕.bin", "ärm 腕.bin"),
        ("ärm.bin", "%C3%A4rm.bin"),
        ("100%25.bin", "100%25.bin"),
        ("data/a.bin", "./data/../data/a.bin"),
        ("data/a.bin", "data\\a.bin"),
    ];
    for (name, uri) in cases {
        std::fs::write(folder.path().join(name), &file.bin).unwrap();
        std::fs::write(folder.path().join("arm.gltf"), file.text_with(uri)).unwrap();
        assert_bends(import::load(folder.path().join("arm.gltf")));
    }
    std::fs::write(folder.path().join("arm.gltf"), file.text_with("gone.bin")).unwrap();
    assert_error(import::load(folder.path().join("arm.gltf")), &["arm.gltf", "buffer 0", "gone.bin"]);
}

#[test]
fn buffers_elsewhere_are_refused_unless_supplied_or_allowed() {
    let (outer, file) = (tempfile::tempdir().unwrap(), Gltf::arm());
    let (path, outside) = (outer.path().join("inner/arm.gltf"), outer.path().join("arm.bin"));
    std::fs::create_dir(outer.path().join("inner")).unwrap();
    std::fs::write(&outside, &file.bin).unwrap();
    let absolute = outside.to_str().unwrap();
    let mut cases = vec![
        ("../arm.bin", "leaves"),
        ("%2e%2e/arm.bin", "leaves"),
        (absolute, "absolute"),
        ("https://example.invalid/a", "remote"),
    ];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(&outside, outer.path().join("inner/link.bin")).unwrap();
        cases.push(("link.bin", "leaves"));
    }
    for (uri, cause) in cases {
        std::fs::write(&path, file.text_with(uri)).unwrap();
        assert_error(import::load(&path), &["buffer 0", cause]);
        assert_bends(
            Importer::default().supply(uri, file.bin.clone()).open(&path).map(import::Asset::into_character),
        );
        assert_eq!(Importer::default().allow_folder(outer.path()).open(&path).is_ok(), cause != "remote");
    }
    assert_error(import::parse(file.text_with("arm.bin").as_bytes()), &["no folder"]);
}

#[test]
fn looks_never_stop_an_import() {
    let mut file = Gltf::arm();
    file.json["images"] = json!([{"uri": "missing.png"}, {"uri": "../../outside.png"}]);
    file.json["textures"] = json!([{"extensions": {"EXT_texture_webp": {"source": 0}}}]);
    file.json["extensionsRequired"] =
        json!(["KHR_materials_pbrSpecularGlossiness", "EXT_texture_webp", "KHR_lights_punctual"]);
    assert_bends(file.load());
    file.json["extensionsRequired"] = json!(["ACME_inverse_kinematics"]);
    assert_error(file.load(), &["ACME_inverse_kinematics"]);
}

#[test]
fn strided_offset_and_sparse_accessors() {
    let mut file = Gltf::arm();
    let woven =
        file.view(bytemuck::cast_slice(&[9.0, 9.0, 0.0, 0.0, 0.0, 1.0, 9.0, 9.0, 0.0, 0.0, HALF, HALF]));
    file.json["bufferViews"][woven]["byteStride"] = json!(24);
    file.json["accessors"][1]["bufferView"] = json!(woven);
    file.json["accessors"][1]["byteOffset"] = json!(8);
    assert_bends(file.load());

    // The times are implied zeros with one patch.
    let (index, value) = (file.view(&[1, 0]), file.view(&1_f32.to_le_bytes()));
    file.json["accessors"][0] = json!({"componentType": 5126, "type": "SCALAR", "count": 2, "sparse":
        {"count": 1, "indices": {"bufferView": index, "componentType": 5123}, "values": {"bufferView": value}}});
    assert_at(&file.load().unwrap(), Instance::new(0, 0.5), 2, [1.0 + HALF, HALF, 0.0]);
    file.json["accessors"][0]["count"] = json!(1);
    assert_error(file.load(), &["accessor 0", "sparse", "no item 1"]);
}

#[test]
fn normalised_integers() {
    let signed_bytes: &[u8] = bytemuck::cast_slice(&[0_i8, 0, 0, -128, 0, 0, -90, -90]);
    let signed_shorts: &[u8] = bytemuck::cast_slice(&[0_i16, 0, 0, 32767, 0, 0, -23170, -23170]);
    let shorts: &[u8] = bytemuck::cast_slice(&[0_u16, 0, 0, 65535, 0, 0, 46340, 46340]);
    for (component, bytes) in
        [(5120, signed_bytes), (5121, &[0, 0, 0, 255, 0, 0, 180, 180]), (5122, signed_shorts), (5123, shorts)]
    {
        let mut file = Gltf::arm();
        let keys = file.accessor(bytes, component, "VEC4", 2);
        file.json["accessors"][keys]["normalized"] = json!(true);
        file.json["animations"][0]["samplers"][0]["output"] = json!(keys);
        assert_warnings(file.load().unwrap().warnings(), &[]);
        assert_bends(file.load());
    }
}

#[test]
fn quantized_positions() {
    let mut file = Gltf::skinned_arm();
    let positions =
        file.accessor(bytemuck::cast_slice(&[-3_i16, 0, 0, 7, 2, 0, 0, 7, 2, 0, 0, 7]), 5122, "VEC3", 3);
    file.json["bufferViews"][positions]["byteStride"] = json!(8);
    file.json["meshes"][0]["primitives"][0]["attributes"]["POSITION"] = json!(positions);
    file.json["extensionsRequired"] = json!(["KHR_mesh_quantization"]);
    for engine in engines() {
        let vertices = skinned(&engine, &file.load().unwrap(), Instance::new(0, 1.0), Skinning::Linear);
        assert!(vertices[0].position.abs_diff_eq([1.0, -4.0, 0.0].into(), 1e-5));
    }
}

#[test]
fn meshopt() {
    let mut file = Gltf::arm();
    file.compress(0, 4, "NONE");
    file.compress(1, 16, "NONE");
    assert_bends(file.load());
    file.json["bufferViews"][1]["extensions"]["EXT_meshopt_compression"]["byteLength"] = json!(9);
    assert_error(file.load(), &["buffer view 1", "meshopt"]);

    // The quaternion filter stores three signed components times √2, and which one is left out: w.
    let mut file = Gltf::arm();
    let keys =
        file.accessor(bytemuck::cast_slice(&[0_i16, 0, 0, 32767, 0, 0, -32767, 32767]), 5122, "VEC4", 2);
    file.json["accessors"][keys]["normalized"] = json!(true);
    file.json["animations"][0]["samplers"][0]["output"] = json!(keys);
    file.compress(keys, 8, "QUATERNION");
    assert_at(&file.load().unwrap(), Instance::new(0, 1.0), 2, [1.0, -1.0, 0.0]);
}

#[test]
fn draco_keeps_its_skeleton_and_clips() {
    let mut file = Gltf::skinned_arm();
    file.json["extensionsRequired"] = json!(["KHR_draco_mesh_compression"]);
    file.json["meshes"][0]["primitives"][0]["extensions"] =
        json!({"KHR_draco_mesh_compression": {"bufferView": 2}});
    assert!(file.load().unwrap().primitives().is_ok(), "a plain copy beside the Draco data is used");
    file.json["accessors"][2].as_object_mut().unwrap().remove("bufferView");
    assert_bends(file.load());
    assert_warnings(file.load().unwrap().warnings(), &["Draco"]);
    assert_error(file.load().unwrap().merged_mesh(), &["mesh 0", "Draco"]);
}

#[test]
fn indices_and_ranges_out_of_bounds() {
    let cases = [
        ("/accessors/1/count", json!(3), "accessor 1: bytes 0 to 48 are out of bounds"),
        ("/accessors/1/count", json!(1), "expected 2 values"),
        ("/accessors/1/type", json!("VEC3"), "should be VEC4"),
        ("/accessors/1/bufferView", json!(40), "no buffer view 40"),
        ("/bufferViews/1/byteOffset", json!(u64::MAX), "buffer view 1"),
        ("/bufferViews/1/buffer", json!(1), "no buffer 1"),
        ("/animations/0/channels/0/target/node", json!(9), "channel 0: there is no node 9"),
        ("/animations/0/channels/0/sampler", json!(1), "no sampler 1"),
        ("/animations/0/samplers/0/input", json!(99), "no accessor 99"),
        ("/nodes/0/children/0", json!(9), "no child node 9"),
        ("/skins/0/joints/1", json!(9), "skin 0: joint 1: there is no node 9"),
        ("/skins/0/joints", json!([0]), "vertex 0: there is no joint 1"),
        ("/skins/0/joints", json!([0, 1, 2]), "expected 3 inverse bind matrices"),
        ("/nodes/3/skin", json!(1), "no skin 1"),
        ("/nodes/3/mesh", json!(1), "no mesh 1"),
    ];
    for (pointer, value, message) in cases {
        let mut file = Gltf::skinned_arm();
        *file.json.pointer_mut(pointer).unwrap() = value;
        assert_error(file.load(), &[message]);
    }
}

//! Bakes to glTF.

use std::path::{Path, PathBuf};

use arcpose::bake::Options;
use arcpose::glam::{Mat4, Vec3};
use arcpose::import::{Asset, Importer};
use arcpose::*;
use serde_json::{Value, json};

use crate::bake::bake;
use crate::support::files::{BVH, Gltf, HALF};
use crate::support::*;

/// The baked character, its JSON, its whole file, and the bake's warnings.
pub fn baked(asset: &Asset, options: &Options) -> (Character, Value, Vec<u8>, Vec<Warning>) {
    let folder = tempfile::tempdir().unwrap();
    let warnings = bake(asset, &folder.path().join("a.glb"), options).unwrap().warnings;
    let bytes = std::fs::read(folder.path().join("a.glb")).unwrap();
    let json = serde_json::from_slice(&gltf::Glb::from_slice(&bytes).unwrap().json).unwrap();
    (import::parse(&bytes).unwrap(), json, bytes, warnings)
}

pub fn baked_file(file: &Gltf, options: &Options) -> (Character, Value, Vec<u8>, Vec<Warning>) {
    baked(&Importer::default().parse(&file.glb()).unwrap(), options)
}

/// Loads a `.glb` as Bevy does, with the `gltf` crate's validation. What that crate cannot know is taken
/// out first: channels that point at materials, and extensions for materials, which are behind its features.
pub fn assert_strictly_valid(bytes: &[u8]) {
    let mut json: Value = serde_json::from_slice(&gltf::Glb::from_slice(bytes).unwrap().json).unwrap();
    for clip in json.get_mut("animations").and_then(Value::as_array_mut).into_iter().flatten() {
        let pointer =
            |channel: &Value| channel["target"]["extensions"]["KHR_animation_pointer"]["pointer"].to_string();
        clip["channels"].as_array_mut().unwrap().retain(|channel| !pointer(channel).contains("/materials/"));
    }
    if let Some(Value::Array(names)) = json.get_mut("extensionsRequired") {
        names.retain(|name| !name.as_str().unwrap().starts_with("KHR_materials_"));
    }
    gltf::Gltf::from_slice(json.to_string().as_bytes()).unwrap();
}

/// The components of a tightly packed accessor of floats or normalised 16-bit integers.
pub fn floats_of(json: &Value, glb: &[u8], accessor: &Value) -> Vec<f32> {
    let number = |value: &Value| value.as_u64().unwrap_or(0) as usize;
    let accessor = &json["accessors"][number(accessor)];
    let start = number(&json["bufferViews"][number(&accessor["bufferView"])]["byteOffset"])
        + number(&accessor["byteOffset"]);
    let width =
        accessor["type"].as_str().unwrap().strip_prefix("VEC").map_or(1, |width| width.parse().unwrap());
    let (bin, count) = (gltf::Glb::from_slice(glb).unwrap().bin.unwrap(), width * number(&accessor["count"]));
    if accessor["componentType"] == 5123 {
        bin[start..].as_chunks().0[..count]
            .iter()
            .map(|&two| f32::from(u16::from_le_bytes(two)) / 65535.0)
            .collect()
    } else {
        bin[start..].as_chunks().0[..count].iter().map(|&four| f32::from_le_bytes(four)).collect()
    }
}

#[test]
fn circular_blending_becomes_linear_keys() {
    let mut source = demo::character();
    source.set_curve(Curve::CIRCULAR.closed(true)).unwrap();
    let (found, json, _, warnings) =
        baked(&source.clone().into(), &Options::default().fps(50.0).looping(true));
    let samplers =
        json["animations"].as_array().unwrap().iter().flat_map(|clip| clip["samplers"].as_array().unwrap());
    assert!(samplers.into_iter().all(|sampler| sampler["interpolation"] == "LINEAR"));
    assert_warnings(&warnings, &["meshes"]);
    for (clip, original) in source.clips().iter().enumerate() {
        assert_eq!(
            (found.clips()[clip].name(), found.clips()[clip].duration()),
            (original.name(), original.duration())
        );
        let instances = [0.0, 0.14, 0.5, 99.0].map(|time| Instance::new(clip, time));
        let poses = Engine::new(Backend::Cpu)
            .unwrap()
            .animator(&found, &Output::skin(0))
            .unwrap()
            .evaluate(&instances)
            .unwrap();
        assert!(reference::max_error(&source, &instances, &Output::skin(0), poses.floats()).unwrap() < 1e-5);
    }
}

#[test]
fn bvh_becomes_a_skeleton_and_its_clip() {
    let (found, ..) =
        baked(&Importer::default().parse(BVH.as_bytes()).unwrap(), &Options::default().start(0.5));
    assert_eq!((found.skins()[0].joints(), found.clips()[0].duration()), (&[0, 1, 2][..], 0.5));
    assert_at(&found, Instance::new(0, 0.5), 2, [1.0, 1.0, 2.0]);
}

#[test]
fn meshes_materials_images_and_morph_channels_are_kept() {
    let (folder, mut file) = (tempfile::tempdir().unwrap(), Gltf::skinned_arm());
    file.channel(3, "weights", "STEP", &[0.0, 0.5], &[0.25, 0.75]);
    file.compress(2, 12, "NONE");
    file.json["materials"] = json!([{"name": "skin", "extensions": {"ACME_gloss": {"level": 0.1}}}]);
    file.json["images"] = json!([{"uri": "skin%20tone.png"}, {"uri": "lost.png"}, {"uri": "../secret.png"}]);
    std::fs::create_dir(folder.path().join("in")).unwrap();
    std::fs::write(folder.path().join("in/skin tone.png"), b"\x89PNG pixels").unwrap();
    std::fs::write(folder.path().join("secret.png"), b"\x89PNG secret").unwrap();
    std::fs::write(folder.path().join("in/a.gltf"), file.text()).unwrap();
    let asset = Importer::default().open(folder.path().join("in/a.gltf")).unwrap();

    let estimate =
        || arcpose::bake::Bake::new(&asset, arcpose::bake::Format::Glb, &Options::default()).unwrap().bytes();
    let small = estimate();
    std::fs::write(folder.path().join("in/skin tone.png"), b"\x89PNG pixels".repeat(1001)).unwrap();
    assert_eq!(estimate(), small + 11_000);

    let (found, json, bytes, warnings) = baked(&asset, &Options::default());
    let holds = |part: &[u8]| bytes.windows(part.len()).any(|window| window == part);
    assert_eq!(found.primitives().unwrap(), asset.character().primitives().unwrap());
    assert!(json["materials"] == file.json["materials"] && json["images"][0]["mimeType"] == "image/png");
    assert!(holds(b"PNG pixels") && !holds(b"PNG secret") && !holds(b"meshopt"));
    assert!(
        json["animations"][0]["channels"][0]["target"]["path"] == "weights"
            && holds(bytemuck::cast_slice(&[0.25_f32, 0.75]))
    );
    assert_eq!(
        json["accessors"].as_array().unwrap().len(),
        file.json["accessors"].as_array().unwrap().len(),
        "old keys are dropped"
    );
    assert_warnings(&warnings, &["image 1: \"lost.png\"", "image 2"]);
    assert_at(&found, Instance::new(0, 1.0), 2, [1.0, 1.0, 0.0]);
    assert_warnings(&baked(&asset, &Options::default().end(0.5)).3, &["morph weights", "image 1", "image 2"]);
}

#[test]
fn a_matrix_node_that_another_files_clip_moves_loses_its_matrix() {
    let mut file = Gltf::skeleton();
    file.json["nodes"][1] =
        json!({"name": "elbow", "children": [2], "matrix": [2, 0, 0, 0, 0, 2, 0, 0, 0, 0, 2, 0, 1, 0, 0, 1]});
    let mut asset = Importer::default().parse(&file.glb()).unwrap();
    asset.add_clips_from(&Importer::default().parse(&Gltf::arm().glb()).unwrap()).unwrap();
    let (found, json, ..) = baked(&asset, &Options::default());
    assert!(json["nodes"][1]["matrix"].is_null());
    assert_at(&found, Instance::new(0, 1.0), 2, [1.0, 2.0, 0.0]);
}

#[test]
fn meshes_built_in_code_are_written_whatever_their_skins() {
    let mut source = arm();
    source.add_clip(turn(1, 0.0, 90.0)).unwrap();
    // A joint that is listed twice, five influences with repeats, and two kinds of mesh on one node.
    let binds = [0.0, -1.0, 3.0].map(|x| Mat4::from_translation(Vec3::X * x));
    source.add_skin(Skin::new([0, 1, 1], binds).unwrap()).unwrap();
    let blended = Mesh::new([Vec3::X * 2.0], [0, 1, 2, 1, 0], [1.0, 2.0, 3.0, 4.0, 5.0]).unwrap();
    let rigid = Mesh::new([Vec3::X, Vec3::Y, Vec3::Z], [0; 3], [1.0; 3]).unwrap().with_triangles([[0, 2, 1]]);
    source.add_primitive(Primitive::new(rigid.unwrap(), 2, None)).unwrap();
    source.add_primitive(Primitive::new(blended, 2, Some(0))).unwrap();
    let (found, json, ..) = baked(&source.clone().into(), &Options::default());
    assert_eq!(json["skins"][0]["joints"], json!([0, 1, 3]));
    let [found, expected] = [found, source]
        .map(|character| skinned(&engines()[0], &character, Instance::new(0, 1.0), Skinning::Linear));
    assert!(
        found.len() == 4 && found.iter().zip(expected).all(|(a, b)| a.position.abs_diff_eq(b.position, 1e-5))
    );
}

#[test]
fn steps_stay_steps_at_their_own_times() {
    let mut file = Gltf::arm();
    // The elbow vanishes for less than a frame. Of the two keys at 0.52 s, the later holds.
    let scales = [1.0, 0.0, 7.0, 1.0, 2.0].map(|scale| [scale; 3]);
    file.channel(1, "scale", "STEP", &[-1.0, 0.51, 0.52, 0.52, 0.9], scales.as_flattened());
    file.channel(0, "rotation", "STEP", &[0.25, 0.75], &[0.0, 0.0, 0.0, 2.0, 0.0, 0.0, HALF, HALF]);
    let source = file.load().unwrap();
    for (options, start) in
        [(Options::default().fps(10.0), 0.0), (Options::default().start(0.515).end(0.8), 0.515)]
    {
        let (found, json, bytes, _) = baked_file(&file, &options);
        for time in [0.0, 0.509, 0.516, 0.521, 0.749, 0.751, 0.79].into_iter().filter(|&time| time >= start) {
            let expected = reference::local_poses(&source, &Instance::new(0, time)).unwrap();
            let poses = reference::local_poses(&found, &Instance::new(0, time - start)).unwrap();
            assert_eq!(poses[1].scale, expected[1].scale, "at {time} s");
            assert!(rotation::angle_between(poses[0].rotation, expected[0].rotation) < 1e-6, "at {time} s");
        }
        for sampler in json["animations"][0]["samplers"].as_array().unwrap() {
            let times = floats_of(&json, &bytes, &sampler["input"]);
            assert!(times[0] == 0.0 && times.is_sorted_by(|a, b| a < b));
            assert_eq!(times.last(), Some(&found.clips()[0].duration()));
        }
    }
}

#[test]
fn extras_are_kept_wherever_they_are() {
    let mut file = Gltf::skinned_arm();
    let clip =
        ["", "/channels/0", "/channels/0/target", "/samplers/0"].map(|path| format!("/animations/0{path}"));
    let owners = clip.iter().map(String::as_str).chain(["", "/asset", "/nodes/1", "/meshes/0", "/skins/0"]);
    let extras = |owner: &str| json!({"of": owner, "mesh": -1, "count": 2.0, "none": null, "bufferView": 5, "tags": []});
    owners.clone().for_each(|owner| file.json.pointer_mut(owner).unwrap()["extras"] = extras(owner));
    let (_, json, ..) = baked_file(&file, &Options::default());
    owners.for_each(|owner| assert_eq!(json.pointer(owner).unwrap()["extras"], extras(owner)));
    assert_eq!(json["buffers"][0]["extras"], json!({"of": "buffer"}));
}

#[test]
fn pointers_to_nodes_become_plain_channels_and_others_are_carried_over() {
    let mut file = Gltf::skinned_arm();
    file.channel(3, "weights", "LINEAR", &[0.0, 2.0], &[0.0, 1.0]);
    file.point(0, "/nodes/1/rotation");
    file.point(1, "/nodes/3/weights");
    file.json["extensionsRequired"] = file.json["extensionsUsed"].clone();
    let (found, json, ..) = baked_file(&file, &Options::default());
    let targets =
        json["animations"][0]["channels"].as_array().unwrap().iter().map(|channel| &channel["target"]);
    assert!(targets.eq(&[json!({"node": 3, "path": "weights"}), json!({"node": 1, "path": "rotation"})]));
    assert!(json["extensionsUsed"].is_null() && found.clips()[0].duration() == 2.0);
    assert_at(&found, Instance::new(0, 1.0), 2, [1.0, 1.0, 0.0]);

    file.point(1, "/materials/0/alphaCutoff");
    file.json["extensionsRequired"] = json!([]);
    let (_, json, ..) = baked_file(&file, &Options::default());
    assert_eq!(
        json["animations"][0]["channels"][0]["target"],
        file.json["animations"][0]["channels"][1]["target"]
    );
    assert_eq!(json["extensionsUsed"], file.json["extensionsUsed"]);
}

#[test]
fn no_old_key_stays_even_in_a_view_that_a_mesh_shares() {
    let mut file = Gltf::arm();
    file.channel(0, "translation", "LINEAR", &[0.0, 0.77, 1.0], &[[0.0; 3], [1234.5; 3], [0.0; 3]].concat());
    file.prop(json!({}));
    file.channel(2, "scale", "LINEAR", &[0.0, 0.77, 1.0], &[[1.0; 3], [1234.5; 3], [1.0; 3]].concat());
    file.prop(json!({}));
    for accessor in 0..file.json["accessors"].as_array().unwrap().len() {
        file.json["accessors"][accessor]["byteOffset"] =
            file.json["bufferViews"][accessor]["byteOffset"].clone();
        file.json["accessors"][accessor]["bufferView"] = json!(0);
    }
    file.json["bufferViews"] = json!([{"buffer": 0, "byteLength": file.bin.len()}]);
    let (found, json, bytes, _) = baked_file(&file, &Options::default().fps(1.0));
    assert_eq!(found.primitives(), file.load().unwrap().primitives());
    assert!(!bytes.windows(4).any(|word| word == 1234.5_f32.to_le_bytes()));
    // Two triangles, then two frames of times, translation, rotation and scale.
    assert_eq!(json["buffers"][0]["byteLength"], 4 * (2 * 9 + 2 * 11));
    assert_eq!(json["accessors"].as_array().unwrap().len(), 2 + 4);
}

#[test]
fn an_unknown_extension_finds_its_data_under_the_same_index() {
    let mut file = Gltf::arm();
    file.channel(0, "translation", "LINEAR", &[0.0], &[0.0; 3]);
    let hair = file.floats(&[4.0, 5.0, 6.0], "VEC3");
    file.json["nodes"][0]["extensions"] = json!({"ACME_hair": {"roots": hair}});
    let (found, json, bytes, _) = baked_file(&file, &Options::default());
    assert_eq!(
        floats_of(&json, &bytes, &json["nodes"][0]["extensions"]["ACME_hair"]["roots"]),
        [4.0, 5.0, 6.0]
    );
    assert_at(&found, Instance::new(0, 1.0), 2, [1.0, 1.0, 0.0]);
}

#[test]
fn faults_that_the_import_passed_over_do_not_reach_the_bake() {
    let mut file = Gltf::skinned_arm();
    file.json["skins"] = json!([{"joints": [9]}, file.json["skins"][0]]);
    file.json["skins"][1]["skeleton"] = json!(-1);
    file.json["nodes"][3] = json!({"mesh": 0.0, "skin": 1, "camera": 4});
    file.json["bufferViews"][2]["target"] = json!(0);
    file.json["materials"] = json!([{"alphaCutoff": 77777, "doubleSided": true}]);
    let zeros = file.push("accessors", json!({"componentType": 5126, "type": "VEC3", "count": 3}));
    file.json["meshes"][0]["primitives"][0]["targets"] = json!([{"POSITION": zeros, "NORMAL": -1}]);
    let asset = Importer::default().parse(&file.glb_with(b"77777", b"NaN")).unwrap();
    let (found, json, ..) = baked(&asset, &Options::default());
    assert_eq!(found.primitives(), asset.character().primitives());
    assert_eq!(json["materials"], json!([{"doubleSided": true}]));
    assert_warnings(found.warnings(), &[]);
}

#[test]
#[ignore = "reads ../shared"]
fn every_real_file_bakes_to_a_glb_that_the_gltf_crate_loads() {
    let list = |folder: PathBuf| folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let assets = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/assets");
    let others = ["bvh", "fbx", "vrm"].map(|folder| assets.join(folder));
    let files = list(assets.join("gltf")).chain(others).flat_map(list);
    let mut count = 0;
    for path in files.filter(|path| path.extension().is_some_and(|extension| extension != "bin")) {
        let asset = Importer::default().open(&path).unwrap();
        // The `gltf` crate has no Draco decoder either.
        let Ok(primitives) = asset.character().primitives() else { continue };
        println!("{}", path.display());
        let (found, ..) = baked(&asset, &Options::default().fps(2.0));
        assert_eq!(found.primitives().unwrap().len(), primitives.len());
        for (found, given) in found.primitives().unwrap().iter().zip(primitives) {
            assert!(
                found.mesh.positions() == given.mesh.positions()
                    && found.mesh.triangles() == given.mesh.triangles()
            );
        }
        count += 1;
    }
    assert!(count >= 50, "{count}");
}

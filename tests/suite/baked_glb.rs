//! Bakes to glTF.

use arcpose::bake::Options;
use arcpose::import::{Asset, Importer};
use arcpose::*;
use serde_json::{Value, json};

use crate::bake::bake;
use crate::support::files::{BVH, Gltf};
use crate::support::*;

/// The baked character, its JSON, its whole file, and the bake's warnings.
fn baked(asset: &Asset, options: &Options) -> (Character, Value, Vec<u8>, Vec<Warning>) {
    let folder = tempfile::tempdir().unwrap();
    let warnings = bake(asset, &folder.path().join("a.glb"), options).unwrap().warnings;
    let bytes = std::fs::read(folder.path().join("a.glb")).unwrap();
    let json = serde_json::from_slice(&gltf::Glb::from_slice(&bytes).unwrap().json).unwrap();
    (import::parse(&bytes).unwrap(), json, bytes, warnings)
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

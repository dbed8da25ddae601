//! The `.arcpose` files in `tests/stored`. Users have such files, so none of them is ever written again.
//!
//! Beside each lies a `.json` with what its [`contents`] and [`poses`] were in the release that packed it.

use std::path::Path;

use arcpose::glam::DMat4;
use arcpose::*;
use serde_json::{Value, json};

use crate::support::{assert_matches, engines, skinned};

const NAMES: [&str; 6] = [
    "slerp_bare",
    "slerp_with_meshes_morphs_events",
    "slerp_exact_with_morphs",
    "circular_with_events",
    "circular_exact_with_meshes_morphs",
    "fbx_with_texture_coordinates",
];

/// The file's bytes, its character, and the record beside it.
fn open(name: &str) -> (Vec<u8>, Character, Value) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/stored/version1_{name}"));
    let [bytes, record] = ["arcpose", "json"].map(|end| std::fs::read(path.with_extension(end)).unwrap());
    let character = import::parse(&bytes).unwrap();
    (bytes, character, serde_json::from_slice(&record).unwrap())
}

/// The rest pose, and each clip between its keys and at its end.
fn instances(character: &Character) -> Vec<Instance> {
    let of_clips = character.clips().iter().enumerate().flat_map(|(index, clip)| {
        [0.07, 0.58, 1.0].map(|share| Instance::new(index, share * f64::from(clip.duration())))
    });
    [Instance::REST].into_iter().chain(of_clips).collect()
}

fn contents(character: &Character) -> Value {
    let clip = |clip: &Clip| {
        let events = Value::from_iter(clip.events().iter().map(|event| json!([event.name(), event.time()])));
        json!({"name": clip.name(), "duration": clip.duration(), "compressed": clip.is_compressed(), "events": events})
    };
    let primitive = |Primitive { mesh, node, index, skin, color, .. }: &Primitive| json!({"node": node, "index": index, "skin": skin, "color": color.to_array(), "triangles": mesh.triangles()});
    let (nodes, morphs) = (character.skeleton().nodes().iter(), character.morphs().iter());
    json!({
        "nodes": Value::from_iter(nodes.map(|node| json!([node.name(), node.parent()]))),
        "skins": Value::from_iter(character.skins().iter().map(Skin::joints)),
        "masks": Value::from_iter(character.masks().iter().map(Mask::weights)),
        "morphs": Value::from_iter(morphs.map(|morph| json!([morph.name(), morph.node(), morph.rest()]))),
        "clips": Value::from_iter(character.clips().iter().map(clip)),
        "primitives": Value::from_iter(character.primitives().unwrap().iter().map(primitive)),
    })
}

/// Each vertex's position, normal and tangent.
fn vertices(engine: &Engine, character: &Character, instance: Instance) -> Value {
    if character.primitives().unwrap().is_empty() {
        return json!([]);
    }
    let all = skinned(engine, character, instance, Skinning::Linear).into_iter();
    all.map(|one| json!([one.position.to_array(), one.normal.to_array(), one.tangent.to_array()])).collect()
}

/// What the reference gives for each of [`instances`]. A matrix is its upper three rows.
fn poses(character: &Character) -> Value {
    let engine = Engine::new(Backend::Reference).unwrap();
    let pose = |instance: Instance| {
        let rows = |matrix: DMat4| json!(matrix.transpose().to_cols_array()[..12]);
        let matrices = |output: Output| {
            Value::from_iter(
                reference::matrices(character, &instance, &output).unwrap().into_iter().map(rows),
            )
        };
        json!({
            "nodes": matrices(Output::model()),
            "skins": Value::from_iter((0..character.skins().len()).map(Output::skin).map(matrices)),
            "weights": reference::morph_weights(character, &instance).unwrap(),
            "vertices": vertices(&engine, character, instance),
        })
    };
    instances(character).into_iter().map(pose).collect()
}

fn assert_near(found: &Value, stored: &Value, tolerance: f64, place: &str) {
    match (found, stored) {
        (Value::Object(found), Value::Object(stored)) if found.keys().eq(stored.keys()) => stored
            .iter()
            .for_each(|(key, stored)| assert_near(&found[key], stored, tolerance, &format!("{place}.{key}"))),
        (Value::Array(found), Value::Array(stored)) if found.len() == stored.len() => (0..found.len())
            .for_each(|at| assert_near(&found[at], &stored[at], tolerance, &format!("{place}[{at}]"))),
        _ => {
            let gap = found.as_f64().zip(stored.as_f64()).map(|(found, stored)| (found - stored).abs());
            assert!(gap.map_or(found == stored, |gap| gap <= tolerance), "{place}: {found}, not {stored}");
        }
    }
}

#[test]
fn each_opens_whole_and_is_written_back_byte_for_byte() {
    for name in NAMES {
        let (bytes, character, record) = open(name);
        assert!(character.warnings().is_empty(), "{name}: {:?}", character.warnings());
        assert_near(&contents(&character), &record["contents"], 1e-6, name);
        assert!(packed::to_bytes(&character, &Default::default()).unwrap() == bytes, "{name}");
    }
}

#[test]
fn each_gives_its_stored_poses_and_vertices_on_every_back_end() {
    for name in NAMES {
        let (_, character, record) = open(name);
        assert_near(&poses(&character), &record["poses"], 1e-6, name);
        assert_matches(&character, &instances(&character), &Output::model(), 2e-5);
        for engine in engines() {
            for (at, instance) in instances(&character).into_iter().enumerate() {
                let place = format!("{name} on {}: pose {at}", engine.backend());
                let stored = &record["poses"][at]["vertices"];
                assert_near(&vertices(&engine, &character, instance), stored, 2e-5, &place);
            }
        }
    }
}

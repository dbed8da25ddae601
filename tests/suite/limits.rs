//! Files that ask for too much.

use arcpose::import::{Importer, Limits};
use arcpose::*;
use serde_json::json;

use crate::support::files::{BVH, Gltf};
use crate::support::*;

fn under(bytes: &[u8], edit: impl FnOnce(&mut Limits)) -> Result<import::Asset> {
    let mut limits = Limits::default();
    edit(&mut limits);
    Importer::default().limits(limits).parse(bytes)
}

#[test]
fn each_limit_is_exact_and_named() {
    for (bytes, keys) in [(Gltf::arm().glb(), 2), (BVH.into(), 9)] {
        let size = bytes.len() as u64;
        assert!(under(&bytes, |l| (l.file_bytes, l.nodes, l.depth, l.keys) = (size, 3, 3, keys)).is_ok());
        assert_error(under(&bytes, |l| l.file_bytes = size - 1), &["limit on file bytes"]);
        assert_error(under(&bytes, |l| l.nodes = 2), &["limit on nodes: 3 needed, 2 allowed"]);
        assert_error(under(&bytes, |l| l.depth = 2), &["limit on depth"]);
        assert_error(under(&bytes, |l| l.keys = keys - 1), &["limit on keys"]);
    }
    assert_error(under(&Gltf::arm().glb(), |l| l.decoded_bytes = 39), &["limit on decoded bytes"]);
}

#[test]
fn buffers_count_towards_the_size_of_the_file() {
    let (folder, file) = (tempfile::tempdir().unwrap(), Gltf::arm());
    std::fs::write(folder.path().join("a.gltf"), file.text_with("a.bin")).unwrap();
    std::fs::File::create(folder.path().join("a.bin")).unwrap().set_len(100_000).unwrap();
    let mut limits = Limits::default();
    limits.file_bytes = 100_000;
    assert_error(
        Importer::default().limits(limits).open(folder.path().join("a.gltf")),
        &["a.bin", "file bytes"],
    );
}

#[test]
fn a_count_in_a_header_sizes_no_allocation() {
    let mut files = [Gltf::arm(), Gltf::arm(), Gltf::arm()];
    files[0].json["accessors"][0]["count"] = json!(40_000_000);
    files[1].json["accessors"][0] = json!({"componentType": 5126, "type": "SCALAR", "count": 40_000_000});
    files[2].compress(0, 4, "NONE");
    files[2].json["bufferViews"][0]["extensions"]["EXT_meshopt_compression"]["count"] = json!(40_000_000);
    for (file, cause) in files.iter().zip(["out of bounds", "claims 40000000 items", "cannot hold"]) {
        let used = allocation_counter::measure(|| assert_error(file.load(), &[cause]));
        assert!(used.bytes_max < 1 << 20, "{used:?}");
    }
}

#[test]
fn many_clips_over_many_nodes_are_refused_before_they_take_memory() {
    let mut file = Gltf::arm();
    file.json["animations"] = vec![file.json["animations"][0].clone(); 2000].into();
    (3..16_000).for_each(|_| _ = file.push("nodes", json!({})));
    assert_error(under(&file.glb(), |limits| limits.decoded_bytes = 1 << 20), &["decoded bytes"]);
    let character = file.load().unwrap();
    let used =
        allocation_counter::measure(|| assert_error(Rig::new(&character), &["bytes of compiled clips"]));
    assert!(used.bytes_max < 1 << 20, "{used:?}");
}

/// A forest of lone roots with one still child makes a walk take the most rounds of a driver's loops.
#[test]
fn the_widest_skeletons_are_walked_to_the_end() {
    for count in [20_000, 22_000, Skeleton::MAX_NODES] {
        let node =
            |i: usize| Node::new("", (i == 1).then_some(0), Transform::from_translation(glam::Vec3::X));
        let mut character = Character::new(Skeleton::new(Vec::from_iter((0..count).map(node))).unwrap());
        character.add_clip(turn(0, 0.0, 90.0)).unwrap();
        assert_matches(&character, &[Instance::new(0, 0.5)], &Output::model(), 1e-5);
    }
}

#[test]
fn nothing_recurses_on_depth() {
    const DEPTH: usize = Skeleton::MAX_NODES;
    let mut gltf = Gltf::skeleton();
    let node = |i: usize| json!({"children": Vec::from_iter((i + 1 < DEPTH).then_some(i + 1)), "translation": [1, 0, 0]});
    gltf.json["nodes"] = (0..DEPTH).map(node).collect();
    let bvh = format!(
        "HIERARCHY ROOT a {{ OFFSET 1 0 0{}{}",
        " JOINT a { OFFSET 1 0 0".repeat(DEPTH - 1),
        " }".repeat(DEPTH)
    );
    for bytes in [gltf.glb(), bvh.into()] {
        assert_error(import::parse(&bytes), &["over the limit on"]);
        let load =
            move || under(&bytes, |l| (l.nodes, l.depth) = (u64::MAX, u64::MAX)).unwrap().into_character();
        let character =
            std::thread::Builder::new().stack_size(256 << 10).spawn(load).unwrap().join().unwrap();
        assert_at(&character, Instance::REST, DEPTH - 1, [DEPTH as f32, 0.0, 0.0]);
        // With its tip moving, every node of the chain is walked.
        let mut moving = character;
        moving.add_clip(turn(DEPTH - 1, 0.0, 90.0)).unwrap();
        assert_at(&moving, Instance::new(0, 0.5), DEPTH - 1, [DEPTH as f32, 0.0, 0.0]);
    }
    let nested = format!("{{\"extras\": {}", "[".repeat(1_000_000));
    assert_error(import::parse(nested.as_bytes()), &["recursion limit"]);
}

#[test]
fn copies_of_a_mesh_count_towards_the_decoded_bytes() {
    let mut file = Gltf::arm();
    let places = file.floats(&[0.0; 3000], "VEC3");
    file.prop(json!({"extensions": {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": places}}}}));
    file.json["meshes"][0]["primitives"][0]["attributes"]["POSITION"] = json!(places);
    assert_error(
        under(&file.glb(), |limits| limits.decoded_bytes = 1 << 20),
        &["instancing", "decoded bytes"],
    );
}

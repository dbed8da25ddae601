//! FBX files: their encodings, spaces, hierarchies and takes.

use arcpose::import::{Importer, Limits};
use arcpose::*;
use serde_json::json;

use crate::support::fbx::{ELBOW, Fbx, SHOULDER, TIP};
use crate::support::files::HALF;
use crate::support::*;

#[track_caller]
fn assert_node(file: &Fbx, instance: Instance, name: &str, expected: [f32; 3]) {
    let character = file.load().unwrap();
    assert_at(&character, instance, character.skeleton().find(name).unwrap(), expected);
}

#[test]
fn binary_and_every_way_of_saving_the_text_give_the_same() {
    let (file, folder) = (Fbx::skinned_arm(), tempfile::tempdir().unwrap());
    let (clean, text) = (file.load().unwrap(), file.text());
    assert_node(&file, Instance::new(0, 1.0), "tip", [1.0, 1.0, 0.0]);
    let variants: [Vec<u8>; 6] = [
        file.binary(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        format!("\u{feff}\n{text}").into(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.replace("; FBX 7.4.0 project file", "; saved by a script").into(),
    ];
    for (index, bytes) in variants.iter().enumerate() {
        std::fs::write(folder.path().join("arm.glb"), bytes).unwrap();
        let found = import::load(folder.path().join("arm.glb")).unwrap();
        assert!(found.skeleton() == clean.skeleton() && found.clips() == clean.clips(), "variant {index}");
        assert_eq!(found.primitives(), clean.primitives());
    }
}

#[test]
fn any_units_and_axes_become_metres_with_y_up() {
    let cases = [
        (json!({"UnitScaleFactor": 1.0}), [0.01, 0.02, 0.03]),
        (json!({"UnitScaleFactor": 2.54}), [0.0254, 0.0508, 0.0762]),
        (json!({"UpAxis": 2, "FrontAxis": 1, "FrontAxisSign": -1}), [1.0, 3.0, -2.0]),
        // Left-handed.
        (json!({"FrontAxisSign": -1}), [1.0, 2.0, -3.0]),
        (json!({"UpAxis": 2, "FrontAxis": 1}), [1.0, 3.0, 2.0]),
    ];
    for (settings, expected) in cases {
        let mut file = Fbx::empty();
        file.settings.as_object_mut().unwrap().extend(settings.as_object().unwrap().clone());
        let root = file.node("root", 0, json!({}));
        file.node("end", root, json!({"Lcl Translation": [2, -1, 3]}));
        let layer = file.take_of(1.0);
        file.curve(layer, root, "Lcl Rotation", "Z", &[(0.0, 0.0), (1.0, 90.0)]);
        assert_node(&file, Instance::new(0, 1.0), "end", expected);
        let character = file.load().unwrap();
        assert!(character.skeleton().nodes().iter().all(|node| node.rest().scale == glam::Vec3::ONE));
    }
}

#[test]
fn pivots_extra_rotations_and_rotation_orders() {
    let cases = [
        // The tip is at (1, 0, 0) from the elbow, which is at (1, 0, 0).
        (json!({"Lcl Rotation": [0, 0, 90], "RotationPivot": [0, 1, 0]}), [2.0, 2.0, 0.0]),
        (json!({"Lcl Rotation": [0, 0, 90], "PreRotation": [90, 0, 0]}), [1.0, 0.0, 1.0]),
        // A post-rotation is applied inverted.
        (json!({"PostRotation": [0, 0, 90]}), [1.0, -1.0, 0.0]),
        (json!({"Lcl Rotation": [90, 0, 90]}), [1.0, 1.0, 0.0]),
        (json!({"Lcl Rotation": [90, 0, 90], "RotationOrder": 5}), [1.0, 0.0, 1.0]),
        (
            json!({"Lcl Scaling": [3, 1, 1], "ScalingPivot": [2, 0, 0], "RotationOffset": [0, 0, 5]}),
            [0.0, 0.0, 5.0],
        ),
    ];
    for (elbow, expected) in cases {
        assert_node(&Fbx::skeleton(elbow), Instance::REST, "tip", expected);
    }
    // About a pivot, a turn moves the node too.
    let mut file = Fbx::skeleton(json!({"RotationPivot": [0, 1, 0]}));
    let layer = file.take_of(1.0);
    file.curve(layer, ELBOW, "Lcl Rotation", "Z", &[(0.0, 0.0), (1.0, 90.0)]);
    assert_node(&file, Instance::new(0, 0.5), "elbow", [1.0 + HALF, 1.0 - HALF, 0.0]);
}

#[test]
fn each_inherit_mode_takes_a_parents_scale_in_its_own_way() {
    // The elbow is turned 90° under a shoulder that stretches to three times along x. Mode 0 takes that
    // scale along its own axes, mode 1 along its parent's, and mode 2 not at all.
    for (mode, tip) in [(0, [3.0, 3.0, 0.0]), (1, [3.0, 1.0, 0.0]), (2, [3.0, 1.0, 0.0])] {
        let mut file = Fbx::skeleton(json!({"Lcl Rotation": [0, 0, 90], "InheritType": mode}));
        file.node("side", ELBOW, json!({"Lcl Translation": [0, 1, 0]}));
        let layer = file.take_of(1.0);
        file.curve(layer, SHOULDER, "Lcl Scaling", "X", &[(0.0, 1.0), (1.0, 3.0)]);
        assert_node(&file, Instance::new(0, 1.0), "tip", tip);
        assert_node(&file, Instance::new(0, 1.0), "side", [if mode == 1 { 0.0 } else { 2.0 }, 0.0, 0.0]);
        assert_node(&file, Instance::REST, "tip", [1.0, 1.0, 0.0]);
    }
}

#[test]
fn each_take_is_a_clip_from_its_own_start() {
    let ranges = [
        (json!({"LocalStart": 2, "LocalStop": 3}), 1.0, 2.0),
        (json!({"LocalStart": -1, "LocalStop": 0.25}), 1.25, -1.0),
        (json!({"LocalStop": 2}), 2.0, 0.0),
        (json!({}), 8.0, -4.0),
    ];
    let mut file = Fbx::skeleton(json!({}));
    for (index, (range, ..)) in ranges.iter().enumerate() {
        let take = file.take(&format!("take {index}"), range.clone());
        let layer = file.layer(take, json!({}));
        file.curve(layer, SHOULDER, "Lcl Translation", "Y", &[(-4.0, -4.0), (4.0, 4.0)]);
    }
    file.take("still", json!({"LocalStart": 1, "LocalStop": 3}));
    let character = file.load().unwrap();
    assert_warnings(character.warnings(), &[]);
    for (index, (_, duration, start)) in ranges.into_iter().enumerate() {
        let clip = character.find_clip(&format!("take {index}")).unwrap();
        assert_eq!(character.clips()[clip].duration(), duration);
        assert_at(&character, Instance::new(clip, 0.0), 0, [0.0, start, 0.0]);
        assert_at(&character, Instance::new(clip, 99.0), 0, [0.0, start + duration, 0.0]);
    }
    assert_eq!(character.clips()[character.find_clip("still").unwrap()].duration(), 2.0);
}

#[test]
fn euler_curves_and_layers_are_exact_at_every_frame() {
    let mut file = Fbx::skeleton(json!({}));
    let take = file.take("spin", json!({"LocalStart": 0, "LocalStop": 1}));
    let (base, added) =
        (file.layer(take, json!({})), file.layer(take, json!({"Weight": 50, "BlendMode": 0})));
    file.curve(base, ELBOW, "Lcl Rotation", "Z", &[(0.0, 0.0), (1.0, 720.0)]);
    file.curve(base, SHOULDER, "Lcl Translation", "Z", &[(0.0, 0.0), (1.0, 1.0)]);
    file.curve(added, SHOULDER, "Lcl Translation", "Z", &[(0.0, 0.0), (1.0, 4.0)]);
    let character = file.load().unwrap();
    for frame in 0..=10_u8 {
        let (time, (sin, cos)) = (f32::from(frame) / 10.0, (72.0 * f32::from(frame)).to_radians().sin_cos());
        assert_at(&character, Instance::new(0, time.into()), 2, [1.0 + cos, sin, 3.0 * time]);
    }
    let times = Vec::from_iter(character.clips()[0].tracks().flat_map(|(_, tracks)| tracks.times()));
    assert!(times.len() == 2 && times[0].len() == 11 && std::ptr::eq(times[0], times[1]));
}

#[test]
fn a_stepped_key_is_reached_on_its_own_frame_in_a_take_that_starts_late() {
    let mut file = Fbx::skeleton(json!({}));
    // In f64, 0.7 + 0.1 is less than 0.8.
    let take = file.take("jump", json!({"LocalStart": 0.7, "LocalStop": 1}));
    let layer = file.layer(take, json!({}));
    file.curve(layer, SHOULDER, "Lcl Translation", "Y", &[(0.7, 0.0), (0.8, 5.0), (1.0, 0.0)]);
    let stepped = file.text().replace("KeyAttrFlags: *1 {\na: 4", "KeyAttrFlags: *1 {\na: 2");
    let character = import::parse(stepped.as_bytes()).unwrap();
    let track = character.clips()[0].tracks_of(0).unwrap().translation.as_ref().unwrap();
    assert!(track.keys().iter().map(|key| key.y).eq([0.0, 5.0, 5.0, 0.0]));
}

#[test]
fn the_rest_pose_is_the_files_own_and_a_keyed_part_keeps_its_track() {
    let mut file = Fbx::skeleton(json!({"Lcl Rotation": [0, 0, -90]}));
    let layer = file.take_of(1.0);
    file.curve(layer, ELBOW, "Lcl Rotation", "Z", &[(0.0, 90.0)]);
    file.curve(layer, TIP, "Lcl Rotation", "Z", &[(0.0, 0.0)]);
    assert_node(&file, Instance::REST, "tip", [1.0, -1.0, 0.0]);
    assert_node(&file, Instance::new(0, 0.0), "tip", [1.0, 1.0, 0.0]);
    let character = file.load().unwrap();
    let tip = character.clips()[0].tracks_of(2).unwrap();
    assert!(tip.rotation.is_some() && tip.translation.is_none());
}

#[test]
fn a_stray_byte_garbles_only_itself_and_is_a_warning_only_in_a_name() {
    let mut file = Fbx::arm();
    file.material(TIP, "red", [1.0, 0.0, 0.0], Some("image.png"));
    for (word, name, warnings) in [("elbow", "\u{fffd}lbow", &["UTF-8"][..]), ("image", "elbow", &[])] {
        let mut bytes = file.binary();
        let at = bytes.windows(5).position(|window| window == word.as_bytes()).unwrap();
        bytes[at] = 0xe9;
        let character = import::parse(&bytes).unwrap();
        assert!(character.skeleton().nodes().iter().map(Node::name).eq(["shoulder", name, "tip"]));
        assert_warnings(character.warnings(), warnings);
    }
}

#[test]
fn damage_is_an_error_that_names_its_cause() {
    let (binary, text) = (Fbx::arm().binary(), Fbx::arm().text());
    assert_error(import::parse(&binary[..binary.len() / 2]), &["FBX", "cut short"]);
    let line = format!("line {}", 1 + text.lines().position(|line| line.starts_with("Connections")).unwrap());
    assert_error(import::parse(&text.as_bytes()[..text.rfind("C:").unwrap()]), &[&line, "cut short"]);
    assert!(import::parse(text.replace("elbow", "{elbow;").replace("project", "{").as_bytes()).is_ok());
    assert_error(Fbx::empty().load(), &["no nodes"]);
    assert_error(
        Fbx::skeleton(json!({"Lcl Scaling": [1e60, 1, 1]})).load(),
        &["node 1 \"elbow\"", "not finite"],
    );
    let mut file = Fbx::skeleton(json!({}));
    let layer = file.take_of(1.0);
    file.curve(layer, TIP, "Lcl Translation", "X", &[(0.0, 1e60)]);
    assert_error(file.load(), &["clip 0 \"move\": node 2 \"tip\": translation: key 0", "not finite"]);
}

#[test]
fn each_limit_holds() {
    let bytes = Fbx::arm().binary();
    let under = |edit: &dyn Fn(&mut Limits)| {
        let mut limits = Limits::default();
        edit(&mut limits);
        Importer::default().limits(limits).parse(&bytes)
    };
    let size = bytes.len() as u64;
    assert!(under(&|l| (l.file_bytes, l.nodes, l.depth, l.keys) = (size, 3, 3, 11)).is_ok());
    assert_error(under(&|l| l.file_bytes = size - 1), &["limit on file bytes"]);
    assert_error(under(&|l| l.nodes = 2), &["limit on nodes: 3 needed, 2 allowed"]);
    assert_error(under(&|l| l.keys = 10), &["limit on keys: 11 needed"]);
    for small in [0, 2] {
        assert_error(under(&|l| l.depth = small), &["limit on depth"]);
        assert_error(under(&|l| l.decoded_bytes = small), &["limit on decoded bytes"]);
    }

    // A few bytes can ask for years of frames.
    let mut file = Fbx::skeleton(json!({}));
    let take = file.take("long", json!({"LocalStart": 0, "LocalStop": 1e8}));
    let layer = file.layer(take, json!({}));
    file.curve(layer, TIP, "Lcl Rotation", "X", &[(0.0, 0.0)]);
    let used =
        allocation_counter::measure(|| assert_error(file.load(), &["clip 0 \"long\"", "limit on keys"]));
    assert!(used.bytes_max < 1 << 20, "{used:?}");
}

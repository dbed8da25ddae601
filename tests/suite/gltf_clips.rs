//! glTF animations.

use arcpose::*;
use serde_json::json;

use crate::support::files::{Gltf, HALF};
use crate::support::*;

fn along_z(values: &[f32]) -> Vec<f32> {
    values.iter().flat_map(|&z| [0.0, 0.0, z]).collect()
}

#[track_caller]
fn assert_heights(file: &Gltf, node: usize, x: f32, expected: &[(f64, f32)]) {
    for &(time, z) in expected {
        assert_at(&file.load().unwrap(), Instance::new(0, time), node, [x, 0.0, z]);
    }
}

#[test]
fn each_track_clamps_by_itself() {
    let mut file = Gltf::skeleton();
    file.channel(0, "translation", "LINEAR", &[1.0, 2.0], &along_z(&[1.0, 3.0]));
    file.channel(1, "translation", "LINEAR", &[0.5], &along_z(&[10.0]));
    file.channel(2, "translation", "LINEAR", &[0.0, 4.0], &along_z(&[0.0, 8.0]));
    assert_eq!(file.load().unwrap().clips()[0].duration(), 4.0);
    assert_heights(
        &file,
        2,
        0.0,
        &[(-1.0, 11.0), (0.0, 11.0), (1.0, 13.0), (1.5, 15.0), (3.0, 19.0), (4.0, 21.0), (9.0, 21.0)],
    );
}

#[test]
fn step_linear_and_cubic_in_one_clip() {
    let mut file = Gltf::skeleton();
    file.channel(0, "translation", "STEP", &[0.0, 1.0, 2.0], &along_z(&[0.0, 10.0, 20.0]));
    file.channel(1, "translation", "LINEAR", &[0.0, 2.0], &along_z(&[0.0, 2.0]));
    // From 0 with slope 0 to 8 with slope 12 in two seconds: t³.
    file.channel(2, "translation", "CUBICSPLINE", &[0.0, 2.0], &along_z(&[7.0, 0.0, 0.0, 12.0, 8.0, 7.0]));
    assert_heights(&file, 2, 0.0, &[(0.5, 0.625), (1.0, 12.0), (1.5, 14.875), (2.0, 30.0)]);
}

#[test]
fn cubic_rotations_are_normalised_and_keep_their_signs() {
    // The second key is 90° with its sign flipped, so halfway is -135°, not 45°.
    let mut file = Gltf::skeleton();
    let keys = [[0.0; 4], [0.0, 0.0, 0.0, 1.0], [0.0; 4], [0.0; 4], [0.0, 0.0, -HALF, -HALF], [0.0; 4]];
    file.channel(1, "rotation", "CUBICSPLINE", &[0.0, 1.0], keys.as_flattened());
    let mut character = file.load().unwrap();
    character.set_curve(Curve::CIRCULAR).unwrap();
    assert_at(&character, Instance::new(0, 0.5), 2, [1.0 - HALF, -HALF, 0.0]);
}

#[test]
fn linear_rotations_are_normalised_and_take_the_short_arc() {
    let mut file = Gltf::skeleton();
    file.channel(1, "rotation", "LINEAR", &[0.0, 1.0], &[0.0, 0.0, 0.0, 3.0, 0.0, 0.0, -0.1, -0.1]);
    assert_at(&file.load().unwrap(), Instance::new(0, 0.5), 2, [1.0 + HALF, HALF, 0.0]);
    assert_warnings(
        file.load().unwrap().warnings(),
        &["node 1 \"elbow\": rotation: rotations that are off unit"],
    );
}

#[test]
fn equal_times_are_a_jump_that_no_curve_reaches_across() {
    let mut file = Gltf::skeleton();
    let keys = [0.0, 90.0, 180.0, 270.0].map(|degrees| about_z(degrees).to_array());
    file.channel(1, "rotation", "LINEAR", &[0.0, 1.0, 1.0, 2.0], keys.as_flattened());
    for curve in &CURVES[1..] {
        let mut character = file.load().unwrap();
        character.set_curve(*curve).unwrap();
        assert_at(&character, Instance::new(0, 0.5), 2, [1.0 + HALF, HALF, 0.0]);
        assert_at(&character, Instance::new(0, 1.0), 2, [0.0; 3]);
        assert_at(&character, Instance::new(0, 1.5), 2, [1.0 - HALF, -HALF, 0.0]);
    }
}

#[test]
fn a_segment_too_short_for_f32_is_a_jump_on_every_back_end() {
    let mut file = Gltf::skeleton();
    file.channel(0, "translation", "LINEAR", &[0.0, 1e-30], &along_z(&[0.0, 4.0]));
    assert_heights(&file, 1, 1.0, &[(0.0, 4.0), (5e-31, 4.0), (1.0, 4.0)]);
}

#[test]
fn a_seam_changes_nothing_inside_a_clip_whose_tracks_end_apart() {
    let mut file = Gltf::arm();
    file.channel(0, "translation", "CUBICSPLINE", &[0.0, 1.0], &along_z(&[0.0, 0.0, 0.0, 5.0, 2.0, 9.0]));
    file.channel(2, "scale", "LINEAR", &[0.0, 3.0], &[1.0; 6]);
    let mut character = file.load().unwrap();
    character.edit_clips(|clip| clip.with_seam(0.5)).unwrap();
    assert_at(&character, Instance::new(0, 2.5), 2, [1.0, 1.0, 2.0]);
    assert_at(&character, Instance::new(0, 3.5), 2, [2.0, 0.0, 0.0]);
}

#[test]
fn negative_times_are_kept_with_a_warning() {
    let mut file = Gltf::skeleton();
    file.channel(0, "translation", "LINEAR", &[-2.0, 2.0], &along_z(&[0.0, 4.0]));
    assert_heights(&file, 1, 1.0, &[(-3.0, 0.0), (-1.0, 1.0), (0.0, 2.0)]);
    assert_warnings(file.load().unwrap().warnings(), &["clip 0 \"bend\": keys before time 0"]);
}

#[test]
fn bad_keys_name_their_place() {
    let unit = [0.0, 0.0, 0.0, 1.0];
    let cases = [
        ([1.0, 0.5], unit, "key 1 is at 0.5 s, before"),
        ([0.0, f32::NAN], unit, "key 1: the time is not finite"),
        ([0.0, 1.0], [f32::INFINITY; 4], "key 1: the rotation is not finite"),
        ([0.0, 1.0], [0.0; 4], "key 1: a zero quaternion"),
    ];
    for (times, second, cause) in cases {
        let mut file = Gltf::skeleton();
        file.channel(1, "rotation", "LINEAR", &times, [unit, second].as_flattened());
        assert_error(file.load(), &["clip 0 \"bend\": node 1 \"elbow\": rotation", cause]);
    }
}

#[test]
fn other_channels_are_left_out_with_one_warning() {
    let mut file = Gltf::arm();
    file.channel(0, "weights", "LINEAR", &[0.0], &[1.0]);
    file.channel(0, "pointer", "LINEAR", &[0.0], &[1.0]);
    file.channel(0, "translation", "LINEAR", &[0.0], &[5.0; 3]);
    let pointer = json!({"KHR_animation_pointer": {"pointer": "/materials/0/alphaCutoff"}});
    file.json["animations"][0]["channels"][2]["target"] = json!({"path": "pointer", "extensions": pointer});
    file.json["animations"][0]["channels"][3]["target"] = json!({"path": "translation"});
    assert_at(&file.load().unwrap(), Instance::new(0, 1.0), 2, [1.0, 1.0, 0.0]);
    assert_warnings(file.load().unwrap().warnings(), &["channel 1 and 2 more"]);
    file.json["animations"][0]["channels"][0]["target"]["path"] = json!("Rotation");
    assert_error(file.load(), &["channel 0: the path \"Rotation\" is none of"]);
}

#[test]
fn clips_from_another_file_bind_by_name() {
    let mut clips = Gltf::skeleton();
    clips.json["nodes"] = json!([{"name": "tail"}, {"name": "unused"}, {"name": "elbow"}]);
    clips.channel(2, "rotation", "LINEAR", &[0.0], &[0.0, 0.0, HALF, HALF]);
    clips.channel(0, "translation", "LINEAR", &[0.0], &[9.0; 3]);
    let mut character = Gltf::skeleton().load().unwrap();
    character.add_clips_from(&clips.load().unwrap()).unwrap();
    assert_at(&character, Instance::new(0, 0.0), 2, [1.0, 1.0, 0.0]);
    assert_warnings(character.warnings(), &["\"tail\" finds no joint"]);

    let mut twins = Gltf::skeleton();
    twins.json["nodes"][2]["name"] = json!("elbow");
    assert_error(twins.load().unwrap().add_clips_from(&clips.load().unwrap()), &["\"elbow\" is ambiguous"]);
    clips.json["nodes"][2]["name"] = json!("knee");
    assert_error(character.add_clips_from(&clips.load().unwrap()), &["no track finds a joint"]);
    assert_eq!(character.clips().len(), 1);
}

#[test]
fn a_pointer_to_a_nodes_transform_is_an_ordinary_channel() {
    let mut file = Gltf::arm();
    file.channel(0, "translation", "STEP", &[0.0, 1.0], &along_z(&[0.0, 3.0]));
    file.channel(1, "scale", "LINEAR", &[0.0, 2.0], &[2.0; 6]);
    let plain = file.load().unwrap();
    for (channel, pointer) in
        ["/nodes/1/rotation", "/nodes/0/translation", "/nodes/1/scale"].iter().enumerate()
    {
        file.point(channel, pointer);
    }
    assert_eq!(file.load().unwrap().clips(), plain.clips());
    assert_warnings(file.load().unwrap().warnings(), &[]);
    file.point(0, "/nodes/9/rotation");
    assert_error(file.load(), &["channel 0: there is no node 9"]);
}

#[test]
fn a_channel_that_is_left_out_still_counts_towards_the_length() {
    for path in ["weights", "pointer"] {
        let mut file = Gltf::arm();
        file.channel(0, path, "LINEAR", &[0.0, 3.0], &[0.0, 1.0]);
        let mut character = file.load().unwrap();
        assert_eq!(character.clips()[0].duration(), 3.0);
        assert_at(&character, Instance::new(0, 2.5).wrap(Wrap::Loop), 2, [1.0, 1.0, 0.0]);
        assert_at(&character, Instance::new(0, 3.5).wrap(Wrap::Loop), 2, [1.0 + HALF, HALF, 0.0]);
        character.edit_clips(|clip| clip.with_curve(Curve::CIRCULAR)?.with_seam(0.5)).unwrap();
        assert_eq!(character.clips()[0].duration(), 3.5);

        // A fault in such a channel stops nothing.
        file.json["animations"][0]["samplers"][1] = json!({"input": 99});
        assert_eq!(file.load().unwrap().clips()[0].duration(), 1.0);
    }
}

//! Which way clips from another skeleton are bound, and the ways other than retargeting.

use std::f32::consts::FRAC_PI_2;

use arcpose::glam::{DQuat, Quat, Vec3};
use arcpose::retarget::{Method, Mode, Options};
use arcpose::*;
use serde_json::json;

use crate::rigs::body::Posture;
use crate::rigs::{Puppet, Style, families};
use crate::support::files::{Gltf, HALF};
use crate::support::{about_z, arm, assert_at, assert_error, assert_warnings, turn};

fn method(character: &mut Character, source: &Character) -> Method {
    character.add_clips_with(source, &Options::default()).unwrap().method()
}

/// A chain whose first node is a root, and whose others each hang from the one before.
fn chain(nodes: &[(&str, Transform)]) -> Character {
    let node =
        |(index, &(name, rest)): (usize, &(&str, Transform))| Node::new(name, index.checked_sub(1), rest);
    Character::new(Skeleton::new(Vec::from_iter(nodes.iter().enumerate().map(node))).unwrap())
}

fn with(mut character: Character, clip: Clip) -> Character {
    character.add_clip(clip).unwrap();
    character
}

fn along(offset: Vec3) -> Transform {
    Transform::from_translation(offset)
}

#[test]
fn a_like_skeleton_gets_the_very_same_keys() {
    let frames = Posture::dance(0);
    for family in families::all() {
        let style = Style { axes: Some(1), ..Style::default() };
        // It rests in a frame of its clip, as a file with only clips does.
        let source = Style { rest: frames[4].clone(), ..style.clone() };
        let (mut character, source) =
            (Puppet::new(&family, style).skinned(), Puppet::new(&family, source).animated(&frames));
        assert_eq!(method(&mut character, &source), Method::Copy, "{}", family.name);
        assert!(character.clips() == source.clips() && character.warnings().is_empty());
    }
}

#[test]
fn a_like_skeleton_of_another_size_keeps_its_bones_and_its_footing() {
    let frames = Posture::dance(0);
    for (family, unit) in families::all().iter().flat_map(|family| [0.85, 1.2].map(|unit| (family, unit))) {
        let style = Style { axes: Some(1), ..Style::default() };
        let (target, source) =
            (Puppet::new(family, style.clone()), Puppet::new(family, Style { unit, ..style }));
        let mut character = target.skinned();
        let way = method(&mut character, &source.animated(&frames));
        assert!(way == Method::Copy || family.name != "Mixamo");
        target.assert_shows(&character, &source, &frames, 1e-4, family.name);
    }
}

#[test]
fn the_same_names_are_not_enough() {
    let (frames, family) = (Posture::dance(0), families::named("Mixamo"));
    let (target, plain) = (Puppet::of("Mixamo"), Style::default);
    let inner = Some((100.0, DQuat::from_rotation_x(FRAC_PI_2.into())));
    for style in
        [Style { axes: Some(1), ..plain() }, Style { unit: 1.3, ..plain() }, Style { inner, ..plain() }]
    {
        let (mut character, source) = (target.skinned(), Puppet::new(&family, style));
        assert_eq!(method(&mut character, &source.animated(&frames)), Method::Humanoid);
        target.assert_shows(&character, &source, &frames, 1e-4, "same names");

        let (mut forced, source) = (target.skinned(), source.animated(&frames));
        forced.add_clips_with(&source, &Options::default().mode(Mode::Never)).unwrap();
        assert_eq!(forced.clips(), source.clips());
        assert_warnings(forced.warnings(), &["the keys are copied, though"]);
    }
}

#[test]
fn case_separators_and_a_files_prefix_are_looked_past() {
    for names in [
        ["Shoulder", "ELBOW", "t_i_p"],
        ["a:shoulder", "a:elbow", "a:tip"],
        ["Bip01 Shoulder", "Bip01 Elbow", "Bip01 Tip"],
    ] {
        let source =
            chain(&[(names[0], Transform::IDENTITY), (names[1], along(Vec3::X)), (names[2], along(Vec3::X))]);
        let mut character = arm();
        assert_eq!(method(&mut character, &with(source, turn(1, 0.0, 90.0))), Method::Copy);
        assert_at(&character, Instance::new(0, 1.0), 2, [1.0, 1.0, 0.0]);
    }
}

#[test]
fn of_two_nodes_with_one_name_the_joint_wins_and_then_the_child_of_a_match() {
    let mut file = Gltf::skinned_arm();
    file.json["nodes"][3]["name"] = json!("elbow");
    let mut unskinned = Gltf::skeleton();
    unskinned.push("nodes", json!({"name": "elbow"}));
    for mut character in [file.load().unwrap(), unskinned.load().unwrap()] {
        character.add_clips_from(&with(arm(), turn(1, 0.0, -90.0))).unwrap();
        assert_at(&character, Instance::new(character.clips().len() - 1, 1.0), 2, [1.0, -1.0, 0.0]);
    }
}

#[test]
fn by_name_other_axes_and_units_are_converted_and_lengths_are_kept() {
    // Centimetres and Z up below the top node, bones along their own Y, and a forearm thrice as long.
    let top = Transform::new(Vec3::ZERO, Quat::from_rotation_x(-FRAC_PI_2), Vec3::splat(0.01));
    let first = Transform::new(Vec3::ZERO, Quat::from_rotation_x(FRAC_PI_2) * about_z(-90.0), Vec3::ONE);
    let source = chain(&[
        ("scene", top),
        ("shoulder", first),
        ("elbow", along(Vec3::Y * 100.0)),
        ("tip", along(Vec3::Y * 300.0)),
    ]);
    let rise = VectorTrack::linear([0.0, 1.0], [Vec3::ZERO, Vec3::Z * 400.0]).unwrap();
    let grow = VectorTrack::linear([0.0, 1.0], [Vec3::ONE, Vec3::new(1.0, 2.0, 1.0)]).unwrap();
    let mut character = arm();
    assert_eq!(
        method(&mut character, &with(source, turn(2, 0.0, 90.0).translation(1, rise).scale(2, grow))),
        Method::ByName
    );
    // It is half the size, so it rises 2 m for 4. Its forearm points up, stretched to twice its own length.
    assert_at(&character, Instance::new(0, 1.0), 2, [1.0, 4.0, 0.0]);
    assert_warnings(character.warnings(), &[]);
}

#[test]
fn by_name_a_root_that_only_the_source_has_still_carries_the_body() {
    let source = chain(&[
        ("root", Transform::IDENTITY),
        ("shoulder", Transform::IDENTITY),
        ("elbow", along(Vec3::X)),
        ("tip", along(Vec3::X)),
    ]);
    let walk = VectorTrack::linear([0.0, 1.0], [Vec3::ZERO, Vec3::Z * 3.0]).unwrap();
    let mut character = arm();
    assert_eq!(
        method(&mut character, &with(source, turn(2, 0.0, 90.0).translation(0, walk))),
        Method::ByName
    );
    assert_at(&character, Instance::new(0, 1.0), 2, [1.0, 1.0, 3.0]);
}

#[test]
fn by_name_rest_poses_that_differ_are_not_kept_quiet() {
    let source =
        chain(&[("shoulder", Transform::IDENTITY), ("elbow", along(Vec3::X)), ("tip", along(Vec3::Y))]);
    let mut character = arm();
    assert_eq!(method(&mut character, &with(source, turn(0, 0.0, 90.0))), Method::ByName);
    assert_warnings(character.warnings(), &["rest poses are 45° apart"]);
}

#[test]
fn joints_without_a_partner_give_one_warning_for_the_file() {
    let nodes = ["shoulder", "elbow", "tip", "claw", "nail"].map(|name| (name, along(Vec3::X)));
    let clip = (0..5).fold(Clip::new(""), |clip, node| {
        clip.rotation(node, RotationTrack::new([0.0], [about_z(9.0)], Curve::SLERP).unwrap())
    });
    let mut character = arm();
    character.add_clips_from(&with(with(chain(&nodes), clip.clone()), clip)).unwrap();
    assert_warnings(
        character.warnings(),
        &["\"claw\" finds no joint, and it is the same with 1 more (\"nail\")"],
    );
}

#[test]
fn a_pair_that_cannot_be_bound_shows_names_from_both_sides() {
    let source = Puppet::of("Mixamo").animated(&Posture::dance(0));
    let mut character = arm();
    assert_error(
        character.add_clips_from(&source),
        &["\"mixamorig:Hips\"", "\"elbow\"", "the character is no humanoid", "--bone-map"],
    );
    // A name or two in common would move a serpent's hips like a dancer's, and no more.
    let mut serpent =
        chain(&["hips", "coil1", "coil2", "coil3", "coil4", "head"].map(|name| (name, along(Vec3::Z))));
    assert_error(serpent.add_clips_from(&source), &["only 2 of", "\"coil1\""]);
    assert!(character.clips().is_empty() && serpent.clips().is_empty() && serpent.warnings().is_empty());
}

#[test]
fn a_bone_map_overrules_names_that_match() {
    let (puppet, frames) = (Puppet::of("LAFAN1"), Posture::dance(0));
    // The source's arms have each other's names.
    let rename = |_, name: &str| match ["Arm", "Hand", "Shoulder"].iter().any(|part| name.ends_with(part)) {
        true if name.starts_with("Left") => name.replace("Left", "Right"),
        true => name.replace("Right", "Left"),
        false => name.to_owned(),
    };
    let mut source =
        Puppet::new(&families::named("LAFAN1"), Style { rename, ..Style::default() }).animated(&frames);
    source.set_bone_map(Some(puppet.map())).unwrap();
    let mut character = puppet.skinned();
    assert_eq!(method(&mut character, &source), Method::Humanoid);
    puppet.assert_shows(&character, &puppet, &frames, 1e-4, "mapped");
}

#[test]
fn vrms_rule_turns_version_0_round_and_scales_the_hips() {
    let mut clips = Gltf::skeleton();
    clips.json["nodes"][0] = json!({"name": "a", "children": [1], "translation": [0, 1, 0]});
    clips.json["extensions"] = json!({"VRMC_vrm_animation": {"humanoid": {"humanBones": {"hips": {"node": 0}, "spine": {"node": 1}}}}});
    clips.channel(0, "translation", "LINEAR", &[0.0], &[1.0, 0.5, 3.0]);
    clips.channel(1, "rotation", "LINEAR", &[0.0], &[0.0, 0.0, HALF, HALF]);

    // It faces -Z, is twice as tall, and its spine rests turned about its own length.
    let mut file = Gltf::skeleton();
    file.json["nodes"][0]["translation"] = json!([0, 2, 0]);
    file.json["nodes"][1]["rotation"] = json!([HALF, 0, 0, HALF]);
    (1..3).for_each(|node| file.json["nodes"][node]["translation"] = json!([-1, 0, 0]));
    file.json["extensions"] = json!({"VRM": {"humanoid": {"humanBones": [{"bone": "hips", "node": 0}, {"bone": "spine", "node": 1}]}}});
    let mut character = file.load().unwrap();
    assert_eq!(method(&mut character, &clips.load().unwrap()), Method::Vrm);
    assert_at(&character, Instance::new(0, 0.0), 2, [-3.0, 2.0, -6.0]);
}

#[test]
fn one_files_clips_do_not_change_how_the_next_is_bound() {
    let (target, source) = (Puppet::of("Biped"), Puppet::of("CMU"));
    let [first, second] = [1, 2].map(|seed| source.animated(&Posture::dance(seed)[2..]));
    let (mut both, mut one) = (target.skinned(), target.skinned());
    both.add_clips_from(&first).and_then(|()| both.add_clips_from(&second)).unwrap();
    one.add_clips_from(&second).unwrap();
    assert_eq!(both.clips()[1], one.clips()[0]);
}

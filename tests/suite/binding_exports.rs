//! Binding to and from the rigs that exporters really write.

use arcpose::glam::{DVec3, Quat, Vec3};
use arcpose::retarget::HumanBone::*;
use arcpose::retarget::{Method, Options, find_bones, find_humanoid};
use arcpose::*;
use serde_json::json;

use crate::cli::Desk;
use crate::retargeting::{always, retargeted, z_up};
use crate::rigs::body::Posture;
use crate::rigs::families::{self, Family};
use crate::rigs::{FRAME_TIME, Puppet, Style};
use crate::support::fbx::{ELBOW, Fbx};
use crate::support::files::Gltf;
use crate::support::{arm, assert_at, assert_error, assert_warnings, turn};

fn edited(name: &str, edit: impl Fn(&str) -> String) -> Family {
    let family = families::named(name);
    Family { lines: family.lines.iter().map(|line| edit(line)).collect(), ..family }
}

/// Where each node is in a frame of the last clip.
pub fn places(character: &Character, frame: f64) -> Vec<DVec3> {
    let instance = Instance::new(character.clips().len() - 1, frame * FRAME_TIME);
    let model = reference::matrices(character, &instance, &Output::model()).unwrap();
    model.iter().map(|matrix| matrix.w_axis.truncate()).collect()
}

/// The nodes and skins of both, and one clip with the tracks of both.
fn together(first: &Character, second: &Character) -> Character {
    let shift = first.skeleton().nodes().len();
    let moved = |node: &Node| Node::new(node.name(), node.parent().map(|parent| parent + shift), node.rest());
    let nodes = first.skeleton().nodes().iter().cloned().chain(second.skeleton().nodes().iter().map(moved));
    let mut both = Character::new(Skeleton::new(Vec::from_iter(nodes)).unwrap());
    for (part, shift) in [(first, 0), (second, shift)] {
        for skin in part.skins() {
            let joints = Vec::from_iter(skin.joints().iter().map(|joint| joint + shift));
            let skin = both.add_skin(Skin::from_rest_pose(both.skeleton(), joints).unwrap()).unwrap();
            let mesh = part.primitives().unwrap()[0].mesh.clone();
            both.add_primitive(Primitive::new(mesh, shift, Some(skin))).unwrap();
        }
    }
    for clip in second.clips() {
        let start = first.clips().first().cloned().unwrap_or(Clip::new(""));
        let moved = clip.tracks().fold(start, |moved, (node, own)| {
            let moved = moved.translation(node + shift, own.translation.clone().unwrap());
            moved.rotation(node + shift, own.rotation.clone().unwrap())
        });
        both.add_clip(moved).unwrap();
    }
    both
}

#[test]
fn japanese_names_are_read_and_the_legs_with_the_skin_are_the_legs() {
    let (target, source, frames) =
        (Puppet::new(&families::mmd(), Style::default()), Puppet::of("Mixamo"), Posture::dance(1));
    assert_eq!(find_humanoid(&target.skinned()).unwrap(), target.map());
    target.assert_shows(
        &retargeted(&target, &source.animated(&frames), &always()),
        &source,
        &frames,
        1e-4,
        "MMD",
    );
}

#[test]
fn two_pairs_of_legs_that_both_carry_skin_both_move() {
    let mut family = families::mmd();
    family
        .lines
        .iter_mut()
        .filter(|line| line.contains("%足!"))
        .for_each(|line| *line = line.replace('!', "~"));
    let (target, source, frames) =
        (Puppet::new(&family, Style::default()), Puppet::of("Mixamo"), Posture::dance(1));
    target.assert_shows(
        &retargeted(&target, &source.animated(&frames), &always()),
        &source,
        &frames,
        1e-4,
        "both",
    );
}

#[test]
fn a_pelvis_that_turns_below_the_hips_moves_the_hip_joints() {
    let family = edited("LAFAN1", |line| line.replace("Hips %UpLeg", "Hips Pelvis~hips\nPelvis %UpLeg"));
    let lines = family.lines.iter().flat_map(|line| line.lines()).map(String::from).collect();
    let with_pelvis = Puppet::new(&Family { lines, ..family }, Style::default());
    let mut source = with_pelvis.skeleton();
    source.add_clip(turn(source.skeleton().find("Pelvis").unwrap(), 0.0, 30.0)).unwrap();
    for target in [&Puppet::of("Mixamo"), &with_pelvis] {
        let (ours, theirs) = (places(&retargeted(target, &source, &always()), 32.0), places(&source, 32.0));
        for bone in [LeftUpperLeg, RightUpperLeg, RightFoot] {
            assert!(ours[target.node(bone)].distance(theirs[with_pelvis.node(bone)]) < 1e-4, "{bone}");
        }
        assert!(
            (ours[target.node(Head)] - ours[target.node(Spine)]).x.abs() < 1e-4,
            "the trunk stays upright"
        );
    }
}

#[test]
fn a_joint_between_the_legs_is_no_thigh_whatever_its_name() {
    let family = edited("LAFAN1", |line| line.replace("%UpLeg@", "%UpLeg_link~hips %UpLeg@"));
    let puppet = Puppet::new(&family, Style::default());
    // Thighs that are shorter than the shins make the longer one look the better match.
    let nodes = puppet.skeleton().skeleton().nodes().to_vec().into_iter().map(|node| {
        let share = if ["LeftLeg", "RightLeg"].contains(&node.name()) { 0.7 } else { 1.0 };
        Node::new(node.name(), node.parent(), Transform::from_translation(share * node.rest().translation))
    });
    let character = Character::new(Skeleton::new(Vec::from_iter(nodes)).unwrap());
    assert_eq!(find_humanoid(&character).unwrap(), puppet.map());
}

#[test]
fn a_second_skin_on_a_copy_of_the_skeleton_follows() {
    let (body, frames) = (Puppet::of("LAFAN1"), Posture::dance(2));
    let coats = [
        Style::default(),
        Style { rename: |_, name| format!("{name}.001"), ..Style::default() },
        Style { axes: Some(3), inner: Some((100.0, z_up())), ..Style::default() },
    ];
    for (coat, source) in
        coats.iter().flat_map(|coat| ["LAFAN1", "CMU"].map(|source| (coat, Puppet::of(source))))
    {
        let coat = Puppet::new(&families::named("LAFAN1"), coat.clone());
        let mut character = together(&body.skinned(), &coat.skinned());
        character.add_clips_from(&source.animated(&frames)).unwrap();
        body.assert_shows(&character, &source, &frames, 1e-4, "the body");
        let (all, count) = (places(&character, 5.0), body.joints.len());
        assert!((0..count).all(|node| all[node].distance(all[node + count]) < 1e-4));
    }
}

#[test]
fn of_two_skeletons_in_a_file_the_one_that_moves_is_the_source() {
    let (actor, frames) = (Puppet::of("LAFAN1"), Posture::dance(3));
    let renamed = Style { rename: |_, name| format!("second:{name}"), ..Style::default() };
    let moving = Puppet::new(&families::named("LAFAN1"), renamed).animated(&frames);
    // The still one has the very names of the first target.
    for target in [&actor, &Puppet::of("Unreal 4")] {
        let mut character = target.skinned();
        character.add_clips_from(&together(&actor.skeleton(), &moving)).unwrap();
        target.assert_shows(&character, &actor, &frames, 1e-4, "two actors");
    }
}

#[test]
fn of_two_skeletons_that_both_move_the_one_with_the_very_names_is_copied() {
    let (actor, frames) = (Puppet::of("LAFAN1"), Posture::dance(3));
    let busier = Puppet::of("Unreal 4").animated(&Posture::dance(4));
    let mut character = actor.skinned();
    character.add_clips_from(&together(&actor.animated(&frames), &busier)).unwrap();
    actor.assert_shows(&character, &actor, &frames, 1e-4, "two dancers");
}

#[test]
fn scale_keys_reach_a_joint_that_does_not_pass_its_scale_on() {
    let rig = || {
        let mut file = Fbx::skeleton(json!({}));
        let hand = file.node("hand", ELBOW, json!({"InheritType": 2, "Lcl Translation": [1, 0, 0]}));
        file.node("finger", hand, json!({"InheritType": 2, "Lcl Translation": [1, 0, 0]}));
        file
    };
    let mut clips = rig();
    let take = clips.take("swell", json!({"LocalStart": 0, "LocalStop": 1}));
    let layer = clips.layer(take, json!({}));
    clips.curve(layer, ELBOW, "Lcl Scaling", "X", &[(0.0, 1.0), (1.0, 3.0)]);
    let (mut character, source) = (rig().load().unwrap(), clips.load().unwrap());
    assert!(source.skeleton().nodes().len() > character.skeleton().nodes().len());
    character.add_clips_from(&source).unwrap();
    let [ours, theirs] = [&character, &source].map(|file| {
        let all = places(file, 16.0);
        ["tip", "hand", "finger"].map(|name| all[file.skeleton().find(name).unwrap()].x)
    });
    assert!((ours[0] - 3.0).abs() < 1e-5 && (ours[2] - ours[1] - 1.0).abs() < 1e-5, "{ours:?}");
    assert!(DVec3::from(ours).abs_diff_eq(theirs.into(), 1e-5), "{ours:?} and {theirs:?}");
    assert_warnings(character.warnings(), &[]);
}

#[test]
fn a_morph_is_found_past_case_and_a_deformers_name() {
    let face = |names: &[&str]| {
        let mut face = arm();
        names.iter().for_each(|&name| _ = face.add_morph(Morph::new(name, 0, 0.0)).unwrap());
        face
    };
    for (ours, theirs, is_same) in [
        ("smile", "blendShape2.smile", true),
        ("Brow.L", "faceShapes.Brow.L", true),
        ("head_blendShape.wink", "blendShape1_Wink", true),
        ("mouth_wide", "MouthWide", true),
        ("Brow.L", "Lid.L", false),
        ("eye.open", "mouth.open", false),
    ] {
        let (mut character, mut source) = (face(&["other", ours]), face(&[theirs]));
        source.add_clip(turn(1, 0.0, 9.0).weight(0, WeightTrack::linear([0.0], [1.0]).unwrap())).unwrap();
        character.add_clips_from(&source).unwrap();
        let bound = Vec::from_iter(character.clips()[0].weight_tracks().map(|(morph, _)| morph));
        assert_eq!(bound, if is_same { vec![1] } else { Vec::new() }, "{theirs} on {ours}");
        assert_eq!(character.warnings().is_empty(), is_same);
    }
}

#[test]
fn unreals_root_and_ik_bones_keep_up_with_the_body() {
    let style = Style { axes: Some(6), inner: Some((100.0, z_up())), ..Style::default() };
    let (target, frames) = (Puppet::new(&families::named("Unreal 4"), style), Posture::dance(4));
    let character = retargeted(&target, &Puppet::of("CMU").animated(&frames), &always());
    for (frame, posture) in frames.iter().enumerate() {
        let all = places(&character, frame as f64);
        let at = |name: &str| all[character.skeleton().find(name).unwrap()];
        for name in ["root", "ik_foot_root", "ik_hand_root"] {
            assert!(at(name).distance(posture.travel.with_y(0.0)) < 1e-4, "{name} in frame {frame}");
        }
        for name in ["foot_l", "foot_r", "hand_l", "hand_r"] {
            assert!(at(&format!("ik_{name}")).distance(at(name)) < 1e-4, "ik_{name} in frame {frame}");
        }
        assert!(at("ik_hand_gun").distance(at("hand_r")) < 1e-4);
    }
}

/// A trunk with a neck and four legs of three bones each, which nods.
fn beast(neck: f32, leg: f32) -> Character {
    let node = |name: String, parent, offset| Node::new(name, parent, Transform::from_translation(offset));
    let mut nodes =
        vec![node("rump".into(), None, Vec3::Y * 3.0 * leg), node("withers".into(), Some(0), Vec3::Z)];
    nodes.push(node("poll".into(), Some(1), Vec3::new(0.0, neck, neck)));
    for (limb, top) in [0, 0, 1, 1].into_iter().enumerate() {
        for (index, part) in ["stifle", "hock", "paw"].into_iter().enumerate() {
            let parent = if index == 0 { top } else { nodes.len() - 1 };
            nodes.push(node(format!("{part}{limb}"), Some(parent), Vec3::NEG_Y * leg));
        }
    }
    let mut beast = Character::new(Skeleton::new(nodes).unwrap());
    let stride =
        VectorTrack::linear([0.0, 1.0], [Vec3::Y * 3.0 * leg, Vec3::new(0.0, 3.0, 5.0) * leg]).unwrap();
    let still = RotationTrack::new([0.0], [Quat::IDENTITY], Curve::SLERP).unwrap();
    let clip = (0..15).fold(Clip::new(""), |clip, node| clip.rotation(node, still.clone()));
    beast.add_clip(clip.translation(0, stride)).unwrap();
    beast
}

#[test]
fn an_animal_with_longer_legs_stays_on_the_floor() {
    let mut dog = beast(0.2, 0.23);
    assert_eq!(dog.add_clips_with(&beast(0.2, 0.2), &Options::default()).unwrap().method(), Method::Copy);
    assert_at(&dog, Instance::new(1, 1.0), 5, [0.0, 0.0, 1.15]);
    assert_warnings(dog.warnings(), &[]);
}

#[test]
fn bodies_that_share_names_but_not_a_build_give_a_warning() {
    let (mut puppy, mut dog) = (beast(0.1, 0.12), beast(0.2, 0.2));
    puppy.add_clips_from(&dog).unwrap();
    assert_warnings(puppy.warnings(), &[]);
    dog.add_clips_from(&beast(3.0, 0.3)).unwrap();
    assert_warnings(dog.warnings(), &["the two bodies are unlike"]);
}

#[test]
fn an_upright_rigify_character_that_rests_in_a_squat_is_a_person() {
    let squat = [LeftUpperLeg, RightUpperLeg]
        .into_iter()
        .fold(Posture::default(), |squat, thigh| squat.turned(thigh, DVec3::X, -100.0));
    let squat = squat.turned(Hips, DVec3::X, 40.0).turned(LeftUpperArm, DVec3::Y, -90.0).turned(
        RightUpperArm,
        DVec3::Y,
        90.0,
    );
    let deep = squat.turned(Hips, DVec3::X, 25.0);
    let family = families::named("Rigify, deforming bones only");
    let (modelled, source, frames) =
        (Puppet::new(&family, Style::default()), Puppet::of("Mixamo"), Posture::dance(5));
    let mut character = Puppet::new(&family, Style { rest: deep, ..Style::default() }).skeleton();
    assert_error(find_humanoid(&character), &["like an animal", "\"leftHand\": \"DEF-hand.L\""]);
    // Its limbs hang from the root, so only the places in its bind pose show that it stands.
    character.add_skin(modelled.skinned().skins()[0].clone()).unwrap();
    character.add_primitive(modelled.skinned().primitives().unwrap()[0].clone()).unwrap();
    assert_eq!(find_humanoid(&character).unwrap(), modelled.map());
    character.add_clips_from(&source.animated(&frames)).unwrap();
    modelled.assert_shows(&character, &source, &frames, 7e-3, "squatting");
}

#[test]
fn what_was_found_of_a_rig_is_printed_as_a_map_to_finish() {
    let family = edited("LAFAN1", |line| line.replace(" %ForeArm@LowerArm %Hand@Hand", ""));
    let (puppet, desk) = (Puppet::new(&family, Style::default()), Desk::new());
    let found = find_bones(&puppet.skeleton());
    assert_eq!(
        [LeftLowerLeg, Hips, LeftHand].map(|bone| found.get(bone)),
        [Some(puppet.node(LeftLowerLeg)), Some(0), None]
    );
    desk.write("handless.bvh", puppet.bvh(&[Posture::default()]));
    let (out, errors) = desk.run("info handless.bvh --humanoid", 1);
    assert!(out.contains("\"rightFoot\": \"RightFoot\"") && out.contains("\"leftHand\": null"), "{out}");
    assert!(errors.contains("no humanoid"));
}

#[test]
fn clips_of_one_name_take_the_names_of_their_files() {
    let (desk, mut file) = (Desk::new(), Gltf::skinned_arm());
    std::fs::create_dir(desk.path("more")).unwrap();
    file.json["animations"][0]["name"] = json!("take");
    ["hop.glb", "skip.glb", "more/skip.glb"].iter().for_each(|name| desk.write(name, file.glb()));
    for (line, expected) in [
        ("arm.glb --clips-from hop.glb", &["take"][..]),
        ("arm.glb --clips-from hop.glb --clips-from skip.glb", &["hop", "skip"]),
        ("hop.glb --clips-from skip.glb", &["take", "skip"]),
        ("arm.glb --clips-from skip.glb --clips-from more/skip.glb", &["skip.glb", "more/skip.glb"]),
    ] {
        let info = desk.json(&format!("info {line} --json"));
        let names = Vec::from_iter(
            info["clips"].as_array().unwrap().iter().map(|clip| clip["name"].as_str().unwrap()),
        );
        assert!(names.ends_with(expected), "{line}: {names:?}");
    }
}

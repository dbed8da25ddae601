//! Retargeting between humanoids. Every rig is of one body, so the right result is known exactly.

use std::f64::consts::FRAC_PI_2;

use arcpose::glam::{DQuat, DVec3, Quat, Vec3};
use arcpose::retarget::HumanBone::*;
use arcpose::retarget::{Axis, Method, Mode, Options};
use arcpose::*;

use crate::rigs::body::Posture;
use crate::rigs::{FRAME_TIME, Puppet, Style, families};
use crate::support::{assert_at, assert_error, assert_warnings};

pub fn always() -> Options {
    Options::default().mode(Mode::Always)
}

/// The skinned `target` with the clip of `source`, about which nothing may be doubtful.
#[track_caller]
pub fn retargeted(target: &Puppet, source: &Character, options: &Options) -> Character {
    let mut character = target.skinned();
    assert_eq!(character.add_clips_with(source, options).unwrap().method(), Method::Humanoid);
    let doubts = character.warnings().iter().find(|warning| warning.kind() == WarningKind::DoubtfulBinding);
    assert_eq!(doubts, None);
    character
}

pub fn z_up() -> DQuat {
    DQuat::from_rotation_x(FRAC_PI_2)
}

#[test]
fn every_family_gives_and_takes_the_dance() {
    let (frames, families) = (Posture::dance(1), families::all());
    let turned =
        Style { axes: Some(7), rest: Posture::a_pose(), inner: Some((100.0, z_up())), ..Style::default() };
    for (family, other) in
        families.iter().flat_map(|family| ["Mixamo", "Rigify"].map(|other| (family, other)))
    {
        let (one, other) = (Puppet::new(family, turned.clone()), Puppet::of(other));
        for (target, source, way) in [(&one, &other, "onto"), (&other, &one, "from")] {
            let character = retargeted(target, &source.animated(&frames), &always());
            target.assert_shows(&character, source, &frames, 1e-4, &format!("{way} {}", family.name));
        }
    }
}

#[test]
fn a_source_that_rests_in_no_pose_is_read_from_the_frame_that_stands_best() {
    // Without rest rotations, joints with axes of their own rest in a heap.
    let source = Puppet::new(&families::named("LAFAN1"), Style { axes: Some(5), ..Style::default() });
    let (target, mut frames) = (Puppet::of("Mixamo"), Posture::dance(2));
    frames.iter_mut().for_each(|frame| frame.turns.retain(|&(bone, _)| bone != Head && bone != Hips));
    frames.rotate_left(4);
    let capture = import::parse(source.bvh(&frames).as_bytes()).unwrap();
    target.assert_shows(&retargeted(&target, &capture, &Options::default()), &source, &frames, 1e-3, "found");

    let timed = |frame: f64| Options::default().reference_time(frame * FRAME_TIME);
    target.assert_shows(&retargeted(&target, &capture, &timed(4.0)), &source, &frames, 1e-3, "given");
    assert_error(target.skinned().add_clips_with(&capture, &timed(99.0)), &["reference time", "not within"]);
    let mut heap = Character::new(capture.skeleton().clone());
    let bound = heap.add_clips_from(&target.animated(&frames));
    assert!(
        bound.is_err()
            || heap.warnings().iter().any(|warning| warning.kind() == WarningKind::DoubtfulBinding)
    );
}

#[test]
fn a_character_that_rests_in_a_frame_is_read_from_its_bind_pose() {
    let (modelled, frames) = (Puppet::of("Unreal 4"), Posture::dance(3));
    let posed =
        Puppet::new(&families::named("Unreal 4"), Style { rest: frames[5].clone(), ..Style::default() });
    let (mut character, source) = (posed.skeleton(), Puppet::of("Mixamo"));
    character.add_skin(modelled.skinned().skins()[0].clone()).unwrap();
    character.add_clips_from(&source.animated(&frames)).unwrap();
    // No pose shows its floor, so its ankles are put at a tenth of its legs: 84 mm for 90.
    modelled.assert_shows(&character, &source, &frames, 7e-3, "bound");
}

#[test]
fn the_caller_can_say_which_way_is_up() {
    // A swimmer is never upright, so nothing in the file shows it.
    let swimming =
        Posture { travel: DVec3::new(0.0, 3.0, 0.0), ..Posture::a_pose().turned(Hips, DVec3::X, 90.0) };
    let (target, frames) = (Puppet::of("Mixamo"), [swimming.clone(), swimming]);
    let source = Puppet::new(&families::named("CMU"), Style { world: z_up(), ..Style::default() });
    let character = retargeted(&target, &source.animated(&frames), &Options::default().up(Axis::Z));
    target.assert_shows(&character, &source, &frames, 1e-4, "swimming");
}

/// Degrees about `axis` by which the joint of that name has turned, in the first frame.
fn angle(puppet: &Puppet, character: &Character, name: &str, axis: DVec3) -> f64 {
    let motion = puppet.motions(character, 0.0)[character.skeleton().find(name).unwrap()];
    DQuat::from_mat3(&motion.matrix3).to_scaled_axis().dot(axis).to_degrees()
}

#[test]
fn twist_bones_take_their_share() {
    let posture = Posture::default().turned(LeftHand, DVec3::X, 80.0).turned(RightUpperLeg, DVec3::Y, 40.0);
    let source = Puppet::of("Mixamo").animated(&[posture]);
    for (family, joint, axis, expected) in [
        ("Unreal 4", "lowerarm_twist_01_l", DVec3::X, 40.0),
        ("Unreal 4", "thigh_twist_01_r", DVec3::Y, 20.0),
        ("Unreal 4", "upperarm_twist_01_l", DVec3::X, 0.0),
        ("Biped", "Bip01 L ForeTwist", DVec3::X, 0.0),
        ("Biped", "Bip01 L ForeTwist1", DVec3::X, 40.0),
        ("Daz Genesis 8", "lForearmTwist", DVec3::X, 40.0),
        ("Rigify", "DEF-forearm.L.001", DVec3::X, 40.0),
    ] {
        let target = Puppet::new(&families::named(family), Style { axes: Some(4), ..Style::default() });
        let found = angle(&target, &retargeted(&target, &source, &always()), joint, axis);
        assert!((found - expected).abs() < 0.01, "{joint} turns by {found}°");
    }
}

#[test]
fn a_longer_spine_shares_the_bend_out() {
    let bow = [Spine, Chest, UpperChest]
        .into_iter()
        .fold(Posture::default(), |bow, bone| bow.turned(bone, DVec3::X, 20.0));
    let target = Puppet::of("Unreal 5");
    let character = retargeted(&target, &Puppet::of("Mixamo").animated(&[bow]), &always());
    let angles = [1, 2, 3, 4, 5].map(|bone| angle(&target, &character, &format!("spine_0{bone}"), DVec3::X));
    assert!(angles.windows(2).all(|pair| (5.0..20.0).contains(&(pair[1] - pair[0]))), "{angles:?}");
    assert!((angles[4] - 60.0).abs() < 0.01);
}

#[test]
fn a_finger_that_the_source_lacks_closes_with_its_neighbour() {
    let mut family = families::named("Unreal 4");
    family.lines.retain(|line| !line.contains("pinky"));
    let source = Puppet::new(&family, Style::default()).animated(&[Posture::default().turned(
        LeftRingProximal,
        DVec3::Z,
        -70.0,
    )]);
    let target = Puppet::of("SMPL-X");
    assert!(
        (angle(&target, &retargeted(&target, &source, &always()), "left_pinky1", DVec3::Z) + 70.0).abs()
            < 0.01
    );
}

#[test]
fn a_body_of_other_proportions_keeps_them_and_its_footing() {
    // The built-in character's legs are as long as the body's, but its arms hang and its ankles are lower.
    let (source, mut character) =
        (Puppet::new(&families::named("CMU"), Style { unit: 50.0, ..Style::default() }), demo::character());
    let stride = Posture { travel: DVec3::new(0.0, 0.0, 2.0), ..Posture::default() };
    character.add_clips_from(&source.animated(&[Posture::default(), stride])).unwrap();
    for (node, expected) in [("foot.L", [0.095, 0.08, 2.0]), ("hand.R", [-0.75, 1.43, 2.0])] {
        assert_at(&character, Instance::new(5, 1.0), character.skeleton().find(node).unwrap(), expected);
    }
}

#[test]
fn a_mirrored_rig_moves_as_any_other() {
    let (plain, source, frames) = (Puppet::of("Mixamo"), Puppet::of("LAFAN1"), Posture::dance(4));
    // The right arm is the left one's numbers under a scale of -1, as modellers mirror a limb.
    let (rig, shoulder) = (plain.skeleton(), plain.node(RightShoulder));
    let is_below = |node: &Node| {
        std::iter::successors(node.parent(), |&above| rig.skeleton().nodes()[above].parent())
            .any(|above| above == shoulder)
    };
    let mirror = Vec3::new(-1.0, 1.0, 1.0);
    let nodes = rig.skeleton().nodes().iter().enumerate().map(|(index, node)| {
        let offset = node.rest().translation * if is_below(node) { mirror } else { Vec3::ONE };
        Node::new(
            node.name(),
            node.parent(),
            Transform::new(offset, Quat::IDENTITY, if index == shoulder { mirror } else { Vec3::ONE }),
        )
    });
    let mut characters = [Character::new(Skeleton::new(Vec::from_iter(nodes)).unwrap()), rig.clone()];
    let [mirrored, expected] = characters.each_mut().map(|character| {
        character.add_clips_with(&source.animated(&frames), &always()).unwrap();
        reference::matrices(character, &Instance::new(0, 5.0 * FRAME_TIME), &Output::model()).unwrap()
    });
    assert!(mirrored.iter().zip(expected).all(|(a, b)| a.w_axis.abs_diff_eq(b.w_axis, 1e-5)));
}

#[test]
fn keys_stay_at_the_sources_times_and_steps_stay_steps() {
    let (target, source) = (Puppet::of("Unreal 4"), Puppet::of("Mixamo"));
    let bend = |times: [f32; 2], curve| {
        RotationTrack::new(times, [Quat::IDENTITY, Quat::from_rotation_y(-1.0)], curve).unwrap()
    };
    let mut clips = source.skeleton();
    let clip = Clip::new("").rotation(source.node(LeftLowerArm), bend([0.0, 0.7], Curve::STEP));
    clips.add_clip(clip.rotation(source.node(Head), bend([0.2, 1.0], Curve::SLERP))).unwrap();
    let character = retargeted(&target, &clips, &always());
    let elbow = character.clips()[0].tracks_of(target.node(LeftLowerArm)).unwrap().rotation.as_ref().unwrap();
    assert_eq!(elbow.times(), [0.0, 0.2, 0.7, 0.7, 1.0]);
    assert!(
        elbow.sample(0.69).angle_between(DQuat::IDENTITY) < 1e-6
            && elbow.sample(0.71).angle_between(DQuat::IDENTITY) > 0.99
    );
    assert!(
        character.clips()[0].tracks_of(target.node(RightFoot)).is_none(),
        "a bone at rest needs no track"
    );
}

#[test]
fn an_uneven_scale_that_bends_the_result_is_not_kept_quiet() {
    let rig = Puppet::of("LAFAN1").skeleton();
    let nodes = rig.skeleton().nodes().iter().map(|node| {
        let scale = if node.parent().is_none() { Vec3::new(1.0, 1.0, 4.0) } else { Vec3::ONE };
        Node::new(node.name(), node.parent(), Transform::new(node.rest().translation, Quat::IDENTITY, scale))
    });
    let mut character = Character::new(Skeleton::new(Vec::from_iter(nodes)).unwrap());
    character.add_clips_from(&Puppet::of("mocopi").animated(&Posture::dance(5))).unwrap();
    assert_warnings(character.warnings(), &["off the source's"]);
}

#[test]
fn a_rest_pose_on_tiptoe_does_not_sink_the_character() {
    let mid_stride =
        Posture { travel: DVec3::Y * 0.08, ..Posture::a_pose().turned(LeftUpperLeg, DVec3::X, 20.0) };
    let source =
        Puppet::new(&families::named("LAFAN1"), Style { rest: mid_stride.clone(), ..Style::default() });
    let (target, frames) = (Puppet::of("SMPL"), [mid_stride, Posture::a_pose(), Posture::a_pose()]);
    target.assert_shows(
        &retargeted(&target, &source.animated(&frames), &always()),
        &source,
        &frames,
        1e-4,
        "striding",
    );
}

#[test]
#[ignore = "reads ../shared"]
fn real_animals_are_refused_and_a_real_robot_keeps_its_feet() {
    let load =
        |path: &str| import::load(format!("{}/../shared/assets/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let walk = load("fbx/walk.fbx");
    for animal in ["gltf/Fox/Fox.glb", "gltf/M2M_Dragon/dragon-animations.glb"] {
        assert_error(load(animal).add_clips_from(&walk), &["the character is no humanoid"]);
    }
    let mut robot = load("gltf/RobotExpressive/RobotExpressive.glb");
    let clip = robot.add_clips_with(&walk, &Options::default()).unwrap().clips().start;
    let foot = retarget::find_humanoid(&robot).unwrap().get(LeftFoot).unwrap();
    let ends = Output::nodes([foot, robot.skeleton().find("LowerLeg.L_end").unwrap()]);
    for time in [0.0, 0.31, 0.65, 1.02] {
        let model = reference::matrices(&robot, &Instance::new(clip, time), &ends).unwrap();
        assert!(model[0].w_axis.distance(model[1].w_axis) < 0.03, "its legs are 1.5 long");
    }
}

#[test]
fn a_frame_with_the_feet_pulled_off_is_no_reference() {
    let limping = Posture::a_pose().turned(LeftLowerLeg, DVec3::X, 25.0);
    let target = Puppet::new(
        &families::named("feet as IK targets"),
        Style { rest: limping.clone(), ..Style::default() },
    );
    // Its own clip stands straightest in the last frame, where both feet have dropped by 20 cm.
    let mut character = target.animated(&[limping.clone(), limping.clone(), limping, Posture::a_pose()]);
    let drop_feet = |clip: &Clip| {
        [LeftFoot, RightFoot].map(|foot| target.node(foot)).into_iter().try_fold(
            clip.clone(),
            |clip, foot| {
                let track = clip.tracks_of(foot).unwrap().translation.clone().unwrap();
                let keys = [&track.keys()[..3], &[track.keys()[3] - 0.2 * Vec3::Y]].concat();
                Ok(clip.translation(foot, VectorTrack::linear(track.times(), keys)?))
            },
        )
    };
    character.edit_clips(drop_feet).unwrap();
    character.add_clips_from(&Puppet::of("CMU").animated(&Posture::dance(7))).unwrap();
    let ends = Output::nodes([target.node(RightFoot), character.skeleton().find("LowerLeg.R_end").unwrap()]);
    let model = reference::matrices(&character, &Instance::new(1, 4.0 * FRAME_TIME), &ends).unwrap();
    assert!(model[0].w_axis.abs_diff_eq(model[1].w_axis, 1e-5));
}

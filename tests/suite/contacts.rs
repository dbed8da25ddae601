//! Retargeting that keeps contacts, onto a body of other proportions.

use arcpose::glam::{DVec3, Vec3};
use arcpose::retarget::HumanBone::*;
use arcpose::retarget::{HumanBone, Options};
use arcpose::*;

use crate::binding_exports::places;
use crate::retargeting::{always, retargeted};
use crate::rigs::body::Posture;
use crate::rigs::{FRAME_TIME, Puppet};
use crate::support::{arm, assert_warnings, turn};

/// Short thighs and long shins, wide hips and shoulders, and on each foot a sole that is 40 cm long.
fn dwarf() -> Character {
    let mut puppet = Puppet::of("LAFAN1");
    for joint in &mut puppet.joints {
        let (position, name) = (&mut joint.spot.position, &joint.name);
        position.y += if ["LeftLeg", "RightLeg"].contains(&&**name) { 0.15 } else { 0.0 };
        position.x += if position.x.abs() > 0.05 { 0.1_f64.copysign(position.x) } else { 0.0 };
    }
    let mut character = puppet.skeleton();
    let feet = [LeftFoot, RightFoot].map(|foot| puppet.node(foot));
    let skin = character.add_skin(Skin::from_rest_pose(character.skeleton(), feet).unwrap()).unwrap();
    let corners = [0.2, -0.2].into_iter().flat_map(|x| [-0.1, 0.3].map(|z| Vec3::new(x, 0.0, z)));
    let mesh = Mesh::new(Vec::from_iter(corners), vec![0_u32, 0, 1, 1], vec![1.0_f32; 4]).unwrap();
    character.add_primitive(Primitive::new(mesh, 0, Some(skin))).unwrap();
    character
}

/// The dwarf with `frames`, without contacts and with them.
fn both_ways(frames: &[Posture]) -> [Character; 2] {
    let source = Puppet::of("Mixamo").animated(frames);
    [false, true].map(|keeps| {
        let mut character = dwarf();
        character.add_clips_with(&source, &always().keep_contacts(keeps)).unwrap();
        character
    })
}

fn path(character: &Character, bone: HumanBone, frames: usize) -> Vec<DVec3> {
    let node = Puppet::of("LAFAN1").node(bone);
    Vec::from_iter((0..frames).map(|frame| places(character, frame as f64)[node]))
}

/// The height of the lowest corner of a sole in one frame.
fn sole(character: &Character, frame: usize) -> f64 {
    let skin = reference::matrices(character, &Instance::new(0, frame as f64 * FRAME_TIME), &Output::skin(0))
        .unwrap();
    let corners = character.primitives().unwrap()[0].mesh.positions().iter().enumerate();
    corners
        .map(|(index, corner)| skin[index / 2].transform_point3(corner.as_dvec3()).y)
        .fold(f64::INFINITY, f64::min)
}

/// Knees bent by twice `degrees`, with the ankles where they are when it stands, and the heels raised by `heels`.
fn squat(degrees: f64, heels: f64) -> Posture {
    let legs = [[LeftUpperLeg, LeftLowerLeg, LeftFoot], [RightUpperLeg, RightLowerLeg, RightFoot]];
    let bent = legs.into_iter().fold(Posture::a_pose(), |posture, [thigh, shin, foot]| {
        let knee = posture.turned(thigh, DVec3::X, -degrees).turned(shin, DVec3::X, 2.0 * degrees);
        knee.turned(foot, DVec3::X, heels - degrees)
    });
    let toes = DVec3::new(0.1, 0.02, 0.13);
    Posture { travel: toes - bent.motion(Some(LeftFoot)).transform_point3(toes), ..bent }
}

#[test]
fn planted_feet_stay_where_they_are() {
    let frames = Vec::from_iter((0..30).map(|frame| squat(1.5 * f64::from(frame), 0.0)));
    let [plain, kept] = both_ways(&frames).map(|character| {
        let ankle = path(&character, LeftFoot, frames.len());
        ankle.iter().map(|at| at.distance(ankle[0])).fold(0.0, f64::max)
    });
    assert!(plain > 0.15 && kept < 0.003, "the ankle slides by {plain} m, and with contacts by {kept} m");
}

#[test]
fn a_long_sole_rests_on_the_floor_and_not_in_it() {
    let frames = Vec::from_iter((0..40).map(|frame| squat(20.0, f64::from(frame))));
    let [plain, kept] = both_ways(&frames);
    assert!(sole(&plain, 39) < -0.05);
    for frame in 0..frames.len() {
        assert!((-1e-4..0.003).contains(&sole(&kept, frame)), "{} m in frame {frame}", sole(&kept, frame));
    }
}

#[test]
fn hands_that_meet_in_the_source_meet_and_the_correction_fades_in() {
    let clap = |frame: usize| {
        let share = (frame as f64 / 40.0).min(1.0);
        let arms = [(LeftUpperArm, LeftLowerArm, -share), (RightUpperArm, RightLowerArm, share)];
        arms.into_iter().fold(Posture::default(), |posture, (upper, lower, share)| {
            posture.turned(upper, DVec3::Y, 80.0 * share).turned(lower, DVec3::Y, 55.0 * share)
        })
    };
    let frames = Vec::from_iter((0..50).map(clap));
    let wanted = 2.0 * frames[49].motion(Some(LeftHand)).transform_point3(DVec3::new(0.74, 1.45, 0.0)).x;
    let [plain, kept] = both_ways(&frames).map(|character| {
        let [left, right] = [LeftHand, RightHand].map(|hand| path(&character, hand, frames.len()));
        Vec::from_iter(left.iter().zip(right).map(|(left, right)| left.x - right.x))
    });
    assert!(
        wanted < 0.12 && (plain[49] - wanted - 0.2).abs() < 1e-3 && (kept[49] - wanted).abs() < 1e-3,
        "{kept:?}"
    );
    let corrections = Vec::from_iter(plain.iter().zip(&kept).map(|(plain, kept)| plain - kept));
    assert!(
        corrections[10].abs() < 1e-5 && corrections.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.05)
    );
}

#[test]
fn a_loop_still_loops() {
    // It starts in the air, so only its last frames show what correction is fading there.
    let hop = |frame: usize| {
        let posture = squat(frame.saturating_sub(10) as f64, 0.0);
        if frame < 10 {
            Posture { travel: DVec3::Y * 0.3, ..squat(39.0 - 3.9 * frame as f64, 0.0) }
        } else {
            posture
        }
    };
    let frames = Vec::from_iter((0..=50).map(|frame| hop(frame % 50)));
    let [plain, kept] = both_ways(&frames).map(|character| path(&character, LeftFoot, frames.len()));
    assert!(kept[0].distance(plain[0]) > 0.02 && kept[0].distance(kept[50]) < 1e-5, "{kept:?}");
}

#[test]
fn the_same_body_needs_no_correction() {
    let (puppet, frames) =
        (Puppet::of("LAFAN1"), Vec::from_iter((0..20).map(|frame| squat(f64::from(frame), 0.0))));
    let mut character = puppet.skeleton();
    character.add_clips_with(&puppet.animated(&frames), &Options::default().keep_contacts(true)).unwrap();
    puppet.assert_shows(&character, &puppet, &frames, 1e-3, "the same body");
    let still = retargeted(&puppet, &puppet.animated(&frames[..1]), &always().keep_contacts(true));
    assert_eq!(still.clips()[0].duration(), 0.0);
}

#[test]
fn other_bodies_say_that_they_keep_none() {
    let (mut character, mut source) = (arm(), arm());
    source.add_clip(turn(1, 0.0, 90.0)).unwrap();
    character.add_clips_with(&source, &Options::default().keep_contacts(true)).unwrap();
    assert_warnings(character.warnings(), &["contacts are not kept"]);
}

//! Sets right the bones that straightening leaves as the reference pose has them.

use std::f64::consts::FRAC_PI_3;

use glam::{DQuat, DVec3};

use super::habits::Habits;
use super::t_pose::{Bender, straighten};
use crate::edit::humanoid::Stance;
use crate::edit::pose::{arc, degrees, frame, nearest_axis};
use crate::model::HumanBone::{Head, LeftFoot, LeftToes, Neck};
use crate::model::{BoneMap, HumanBone, Side};

/// The model rotations that some bones have in the T-pose, each after those of the bones above it.
pub type Levels = Vec<(HumanBone, DQuat)>;

pub fn apply_levels(t_pose: Stance, map: &BoneMap, levels: &Levels) -> Stance {
    let mut pose = Bender { stance: t_pose, map };
    levels.iter().for_each(|&(bone, rotation)| pose.set(bone, rotation));
    pose.stance
}

/// Levels the feet of a capture that rests with its legs spread, and its feet tilted along with them.
pub fn spread_levels(reference: &Stance, map: &BoneMap, habits: &Habits) -> Levels {
    let (mut pose, up) =
        (Bender { stance: straighten(reference, map, false), map }, reference.body_frame() * DVec3::Y);
    let is_spread = |&side: &Side| {
        let [hip, _, foot] = HumanBone::leg(side);
        degrees(reference.line(foot, hip), up) > 12.0
    };
    let sides = Vec::from_iter(Side::BOTH.into_iter().filter(is_spread));
    sides.iter().for_each(|&side| level_soles(&mut pose, side, habits, up));
    levels(&pose, sides.into_iter().flat_map(|side| [LeftFoot.on(side), LeftToes.on(side)]))
}

/// Sets the feet, the hands and the head by `habits`, as one frame may have a heel raised or the head bowed.
///
/// Where the rig's bones lie along their own coordinate axes, `rest` is given. Those axes then show how the head and
/// the hands sit, and the motion need only tell which axis is which. So a head that hangs throughout still does.
pub fn frame_levels(reference: &Stance, map: &BoneMap, habits: &Habits, rest: Option<&Stance>) -> Levels {
    let (mut pose, body) = (Bender { stance: straighten(reference, map, true), map }, reference.body_frame());
    let (up, forward, mut bones) = (body * DVec3::Y, body * DVec3::Z, vec![Head]);
    for side in Side::BOTH {
        let ([_, knee, foot], [_, elbow, hand]) = (HumanBone::leg(side), HumanBone::arm(side));
        if let Some(usual) = habits.end(foot) {
            pose.set(foot, pose.stance[knee].rotation * usual);
        }
        level_soles(&mut pose, side, habits, up);
        pose.aim_foot(side, up, forward);
        bones.extend([foot, LeftToes.on(side)]);

        // Fingers, where there are any, have laid the hand flat already.
        let has_fingers =
            (1..5).filter(|&finger| map.get(HumanBone::finger(side, finger)[0]).is_some()).count() > 1;
        let straight = rest.map(|rest| rest[elbow].rotation.conjugate() * rest[hand].rotation);
        let is_near =
            |own: &DQuat| habits.end(hand).is_some_and(|usual| usual.angle_between(*own) < FRAC_PI_3);
        if let Some(straight) = straight.filter(is_near).filter(|_| !has_fingers) {
            pose.set(hand, pose.stance[elbow].rotation * straight);
            bones.push(hand);
        }
    }
    let usual = habits.head().unwrap_or(body.conjugate() * reference[Head].rotation);
    let square = rest.filter(|_| map.get(Neck).is_some()).map(|rest| {
        let own = |direction: DVec3| usual.conjugate() * direction;
        let along_neck = nearest_axis(rest[Head].rotation.conjugate() * rest.line(Neck, Head));
        let neck = reference[Head].rotation.conjugate() * reference.line(Neck, Head);
        let top = if degrees(along_neck, neck) < 60.0 { along_neck } else { nearest_axis(own(DVec3::Y)) };
        frame(top, nearest_axis(own(DVec3::X).reject_from_normalized(top))).conjugate()
    });
    pose.set(Head, body * square.unwrap_or(usual));
    levels(&pose, bones)
}

fn level_soles(pose: &mut Bender<'_>, side: Side, habits: &Habits, up: DVec3) {
    for (bone, own) in [LeftFoot.on(side), LeftToes.on(side)].into_iter().zip(habits.soles(side)) {
        let sole = pose.stance[bone].rotation * own;
        if pose.map.get(bone).is_some() && degrees(sole, up) < 45.0 {
            pose.turn(bone, arc(sole, up));
        }
    }
}

fn levels(pose: &Bender<'_>, bones: impl IntoIterator<Item = HumanBone>) -> Levels {
    let mapped = bones.into_iter().filter(|&bone| pose.map.get(bone).is_some());
    mapped.map(|bone| (bone, pose.stance[bone].rotation)).collect()
}

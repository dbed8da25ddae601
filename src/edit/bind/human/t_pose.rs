//! Straightens a reference pose into the T-pose that all humanoids have in common.

use glam::{DQuat, DVec3, DVec4};

use super::ground::Ground;
use crate::edit::humanoid::{Frame, Stance};
use crate::edit::pose::{arc, degrees, frame};
use crate::math::nearest_sign;
use crate::model::HumanBone::{Head, Hips, LeftToes, LeftUpperArm};
use crate::model::{BoneMap, HumanBone, Side};

/// The trunk up, the arms and fingers out with the palms down, and the legs down, each by the shortest arc.
/// The head and feet keep their rotations. `is_frame` says that the pose is one of a motion, whose limbs may
/// be turned about their own length.
pub fn straighten(reference: &Stance, map: &BoneMap, is_frame: bool) -> Stance {
    let [left, up, forward] = DVec3::AXES.map(|axis| reference.body_frame() * axis);
    let mut pose = Bender { stance: reference.clone(), map };
    pose.turn(Hips, arc(reference.trunk(), up));
    for (side, out) in [(Side::Left, left), (Side::Right, -left)] {
        let (arm, leg) = (HumanBone::arm(side), HumanBone::leg(side));
        for ([upper, lower, end], along, bends_to) in [(arm, out, forward), (leg, -up, -forward)] {
            pose.point(upper, lower, along);
            // An elbow bends forward and a knee back, which shows how the bone above is turned.
            let lower_line = pose.stance.line(lower, end);
            if is_frame && degrees(lower_line, along) > 15.0 {
                pose.turn(upper, DQuat::from_axis_angle(along, angle_about(along, lower_line, bends_to)));
            }
            pose.point(lower, end, along);
        }
        pose.open_hand(side, out, forward);

        let (foot, toes) = (leg[2], LeftToes.on(side));
        pose.restore(foot, reference);
        if is_frame && map.get(toes).is_some() {
            pose.turn(
                foot,
                DQuat::from_axis_angle(up, angle_about(up, pose.stance.line(foot, toes), forward)),
            );
        }
    }
    pose.restore(Head, reference);
    pose.stance
}

/// Sets the feet and the head by how the motion mostly carries them, where the reference pose cannot show it.
/// One frame may have a heel raised or the head turned, and a capture that rests with its legs spread has its
/// feet tilted along with them.
pub fn level_feet_and_head(
    t_pose: &mut Stance,
    reference: &Stance,
    map: &BoneMap,
    frames: &[Frame<'_>],
    ground: &Ground,
    is_any_frame: bool,
    is_capture: bool,
) {
    let (body, up) = (reference.body_frame(), reference.body_frame() * DVec3::Y);
    let mut pose = Bender { stance: t_pose.clone(), map };
    let upright = || {
        frames.iter().map(|frame| &frame.stance).filter(|stance| degrees(stance.trunk(), ground.up) < 25.0)
    };
    for side in Side::BOTH {
        let [hip, knee, foot] = HumanBone::leg(side);
        let is_spread = is_capture && degrees(reference.line(foot, hip), up) > 12.0;
        let near_floor = ground.ankle_height.unwrap_or_default() + 0.05 * reference.leg_length();
        let is_planted = |stance: &&Stance| {
            stance[foot].position.dot(ground.up) < near_floor
                && degrees(stance.line(foot, knee), ground.up) < 20.0
        };
        for bone in [foot, LeftToes.on(side)]
            .into_iter()
            .filter(|&bone| (is_any_frame || is_spread) && map.get(bone).is_some())
        {
            let soles =
                upright().filter(is_planted).map(|stance| stance[bone].rotation.conjugate() * ground.up);
            let sole = pose.stance[bone].rotation * typical(soles.collect());
            if degrees(sole, up) < 45.0 {
                pose.turn(bone, arc(sole, up));
            }
        }
    }
    if is_any_frame && map.get(Head).is_some() {
        let own = body.conjugate() * reference[Head].rotation;
        let seen_from_chest = |stance: &Stance| {
            frame(ground.up, stance.across(LeftUpperArm)).conjugate() * stance[Head].rotation
        };
        let sum: DVec4 =
            upright().map(|stance| DVec4::from(nearest_sign(own, seen_from_chest(stance)))).sum();
        let mean = sum.try_normalize().map_or(own, DQuat::from_vec4);
        pose.turn(Head, body * mean * pose.stance[Head].rotation.conjugate());
    }
    *t_pose = pose.stance;
}

/// The mean of the half of `directions` that is nearest to the mean of all. It is zero if there are none.
fn typical(mut directions: Vec<DVec3>) -> DVec3 {
    let mean: DVec3 = directions.iter().sum();
    directions.sort_by(|a, b| b.dot(mean).total_cmp(&a.dot(mean)));
    directions[..directions.len().div_ceil(2)].iter().sum()
}

/// The angle about the unit vector `axis` that brings `from` nearest to `to`, which is square to it.
fn angle_about(axis: DVec3, from: DVec3, to: DVec3) -> f64 {
    from.cross(to).dot(axis).atan2(from.dot(to))
}

/// A stance whose bones take their descendants along.
struct Bender<'a> {
    stance: Stance,
    map: &'a BoneMap,
}

impl Bender<'_> {
    fn turn(&mut self, bone: HumanBone, turn: DQuat) {
        let pivot = self.stance[bone].position;
        for (moved, _) in self
            .map
            .iter()
            .filter(|&(moved, _)| moved == bone || moved.ancestors().any(|above| above == bone))
        {
            let placement = &mut self.stance[moved];
            (placement.position, placement.rotation) =
                (pivot + turn * (placement.position - pivot), turn * placement.rotation);
        }
    }

    /// Turns `bone` until `next` lies in `direction` from it, and returns that turn.
    fn point(&mut self, bone: HumanBone, next: HumanBone, direction: DVec3) -> DQuat {
        let turn = arc(self.stance.line(bone, next), direction);
        self.turn(bone, turn);
        turn
    }

    fn restore(&mut self, bone: HumanBone, reference: &Stance) {
        if self.map.get(bone).is_some() {
            self.turn(bone, reference[bone].rotation * self.stance[bone].rotation.conjugate());
        }
    }

    /// Lays a hand flat along `out`. Fingers that rest curled in one rig would otherwise bend back in the other.
    fn open_hand(&mut self, side: Side, out: DVec3, forward: DVec3) {
        let [_, forearm, hand] = HumanBone::arm(side);
        let mapped = |finger: usize| {
            Vec::from_iter(
                HumanBone::finger(side, finger).into_iter().filter(|&bone| self.map.get(bone).is_some()),
            )
        };
        let fingers = [0, 1, 2, 3, 4].map(mapped);
        let knuckles: Vec<HumanBone> =
            fingers[1..].iter().filter_map(|bones| bones.first().copied()).collect();
        if let [index, .., last] = knuckles[..] {
            self.turn(hand, arc(knuckles.iter().map(|&knuckle| self.stance.line(hand, knuckle)).sum(), out));
            // Knuckles are never quite in a row, so a small tilt of that row is the shape of the hand.
            let roll = angle_about(out, self.stance.line(last, index), forward);
            if roll.abs().to_degrees() > 25.0 {
                for bone in [forearm, hand] {
                    self.turn(bone, DQuat::from_axis_angle(out, 0.5 * roll));
                }
            }
        }
        for (finger, bones) in fingers.iter().enumerate() {
            let direction = if finger == 0 { out + forward } else { out };
            let turns: Vec<DQuat> =
                bones.windows(2).map(|pair| self.point(pair[0], pair[1], direction)).collect();
            // Nothing shows where the last bone points, but a fingertip bends two thirds as far as the joint before.
            if let (&[_, turn], 1..) = (&turns[..], finger) {
                self.turn(bones[2], DQuat::IDENTITY.slerp(turn, 2.0 / 3.0));
            }
        }
    }
}

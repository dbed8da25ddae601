//! Straightens a reference pose into the T-pose that all humanoids have in common.

use glam::{DQuat, DVec3};

use crate::edit::humanoid::Stance;
use crate::edit::pose::{arc, degrees};
use crate::model::HumanBone::{Head, Hips, LeftFoot, LeftToes};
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

        // In a frame the shin may lie any way, so the foot keeps its angle to the floor only where it stands.
        if !is_frame || degrees(reference.line(leg[2], leg[1]), up) < 45.0 {
            pose.set(leg[2], reference[leg[2]].rotation);
        }
        if is_frame {
            pose.aim_foot(side, up, forward);
        }
    }
    pose.set(Head, reference[Head].rotation);
    pose.stance
}

/// The angle about the unit vector `axis` that brings `from` nearest to `to`, which is square to it.
fn angle_about(axis: DVec3, from: DVec3, to: DVec3) -> f64 {
    from.cross(to).dot(axis).atan2(from.dot(to))
}

/// A stance whose bones take their descendants along.
pub struct Bender<'a> {
    pub stance: Stance,
    pub map: &'a BoneMap,
}

impl Bender<'_> {
    pub fn turn(&mut self, bone: HumanBone, turn: DQuat) {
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

    /// Gives `bone` the model rotation `rotation`, if it is mapped.
    pub fn set(&mut self, bone: HumanBone, rotation: DQuat) {
        if self.map.get(bone).is_some() {
            self.turn(bone, rotation * self.stance[bone].rotation.conjugate());
        }
    }

    /// Turns a foot about `up` until its toes point forward. Toes that point back belong to a foot that is
    /// stretched past the vertical, which such a turn would put on upside down.
    pub fn aim_foot(&mut self, side: Side, up: DVec3, forward: DVec3) {
        let (foot, toes) = (LeftFoot.on(side), LeftToes.on(side));
        let angle = angle_about(up, self.stance.line(foot, toes), forward);
        if self.map.get(toes).is_some() && angle.abs().to_degrees() < 80.0 {
            self.turn(foot, DQuat::from_axis_angle(up, angle));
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

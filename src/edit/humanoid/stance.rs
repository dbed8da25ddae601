//! The bones of a person in one pose, and what that pose is like.

use std::ops::{Index, IndexMut};

use glam::{DQuat, DVec3};

use crate::edit::pose::{Placement, degrees, frame, local_at, nearest_axis};
use crate::model::HumanBone::{LeftFoot, LeftHand, LeftToes, LeftUpperArm, LeftUpperLeg};
use crate::model::{BoneMap, Clip, HumanBone, Side, Skeleton};

/// The placement of each bone. The hips and the limbs must be mapped; any other that is not is at the origin.
#[derive(Clone)]
pub struct Stance(Vec<Placement>);

impl Stance {
    pub fn new(map: &BoneMap, model: &[Placement]) -> Self {
        Self(
            HumanBone::ALL
                .iter()
                .map(|&bone| map.get(bone).map_or(Placement::ORIGIN, |node| model[node]))
                .collect(),
        )
    }

    pub fn moved(&self, offset: DVec3) -> Self {
        Self(self.0.iter().map(|own| Placement { position: own.position + offset, ..*own }).collect())
    }

    pub fn line(&self, from: HumanBone, to: HumanBone) -> DVec3 {
        self[to].position - self[from].position
    }

    /// The point between the left and the right `bone`.
    pub fn middle(&self, bone: HumanBone) -> DVec3 {
        self[bone.on(Side::Left)].position.midpoint(self[bone.on(Side::Right)].position)
    }

    /// From the right `bone` to the left one.
    pub fn across(&self, bone: HumanBone) -> DVec3 {
        self.line(bone.on(Side::Right), bone.on(Side::Left))
    }

    /// From between the hip joints to between the shoulders.
    pub fn trunk(&self) -> DVec3 {
        self.middle(LeftUpperArm) - self.middle(LeftUpperLeg)
    }

    /// From the hip joint over the knee to the ankle, as the mean of the two legs.
    pub fn leg_length(&self) -> f64 {
        let length = |[hip, knee, ankle]: [HumanBone; 3]| {
            self.line(hip, knee).length() + self.line(knee, ankle).length()
        };
        0.5 * Side::BOTH.map(HumanBone::leg).map(length).iter().sum::<f64>()
    }

    /// The height of the lower ankle along `up`.
    pub fn ankle_height(&self, up: DVec3) -> f64 {
        Side::BOTH
            .map(|side| self[LeftFoot.on(side)].position.dot(up))
            .into_iter()
            .fold(f64::INFINITY, f64::min)
    }

    /// The body's axes: +X to its left, +Y along the coordinate axis nearest to its trunk, and +Z forward.
    pub fn body_frame(&self) -> DQuat {
        frame(nearest_axis(self.trunk()), self.across(LeftUpperLeg))
    }

    /// Degrees between the trunk and the line of the legs.
    pub fn fold(&self) -> f64 {
        degrees(self.trunk(), self.middle(LeftUpperLeg) - self.middle(LeftFoot))
    }

    /// Whether the legs are in line with the trunk, and the shoulders run across like the hips.
    pub fn stands(&self) -> bool {
        let is_in_line = |[hip, knee, ankle]: [HumanBone; 3]| {
            degrees(self.line(ankle, hip), self.trunk()) < 35.0
                && degrees(self.line(hip, knee), self.line(knee, ankle)) < 65.0
        };
        let (hips, shoulders) = (self.across(LeftUpperLeg), self.across(LeftUpperArm));
        Side::BOTH.map(HumanBone::leg).into_iter().all(is_in_line)
            && degrees(hips, shoulders) < 30.0
            && (degrees(hips, self.trunk()) - 90.0).abs() < 30.0
    }

    /// Whether this is a pose that a body is modelled in: it stands, with one side the mirror of the other,
    /// and with neither its arms up nor its toes straight down, as they are where all bones share an axis.
    pub fn is_neutral(&self, map: &BoneMap) -> bool {
        let mirror = self.across(LeftUpperLeg).normalize_or_zero();
        let bones = [HumanBone::arm(Side::Left), HumanBone::leg(Side::Left)];
        let is_mirrored = bones.iter().flat_map(|limb| limb.windows(2)).all(|pair| {
            let right = self.line(pair[0].on(Side::Right), pair[1].on(Side::Right));
            degrees(self.line(pair[0], pair[1]), right - 2.0 * right.dot(mirror) * mirror) < 10.0
        });
        let has_arms_up = degrees(self.line(LeftUpperArm, LeftHand), self.trunk()) < 45.0;
        let shin = self.line(HumanBone::LeftLowerLeg, LeftFoot);
        let has_toes_down = map.get(LeftToes).is_some() && degrees(self.line(LeftFoot, LeftToes), shin) < 3.0;
        self.stands() && is_mirrored && !has_arms_up && !has_toes_down
    }

    /// How far this is from standing straight, as a sum of degrees. The arms count for less.
    pub fn slouch(&self) -> f64 {
        let (trunk, hips) = (self.trunk(), self.across(LeftUpperLeg));
        let of_side = |side: Side| {
            let ([hip, knee, ankle], [shoulder, elbow, wrist]) = (HumanBone::leg(side), HumanBone::arm(side));
            let upper_arm = self.line(shoulder, elbow);
            let reaching = (degrees(upper_arm, hips.cross(trunk)) - 90.0).abs();
            let raised = (90.0 - degrees(upper_arm, trunk)).max(0.0);
            let arm = reaching + raised + degrees(upper_arm, self.line(elbow, wrist));
            0.5 * (degrees(self.line(knee, hip), trunk) + degrees(self.line(ankle, knee), trunk)) + 0.15 * arm
        };
        of_side(Side::Left) + of_side(Side::Right) + degrees(hips, self.across(LeftUpperArm))
    }

    /// Whether the body is carried as an animal's is: the legs are square to the trunk, and either the
    /// hands are down on the floor with the feet, or the trunk lies level in a world whose `up` is known.
    /// A trunk that is upright in that world is a person's, who may squat.
    pub fn is_on_all_fours(&self, up: Option<DVec3>) -> bool {
        let down = (self.middle(LeftFoot) - self.middle(LeftUpperLeg)).normalize_or_zero();
        let has_hands_down = (self.middle(LeftFoot) - self.middle(LeftHand)).dot(down)
            < 0.4 * self.leg_length()
            && degrees(self.middle(LeftHand) - self.middle(LeftUpperArm), down) < 60.0;
        let is_level = up.is_some_and(|up| degrees(self.trunk(), up) > 55.0 && degrees(down, -up) < 60.0);
        let is_upright = up.is_some_and(|up| degrees(self.trunk(), up) < 30.0);
        (45.0..135.0).contains(&self.fold()) && !is_upright && (has_hands_down || is_level)
    }

    /// Whether every bone is turned as it is in `other`, to within a few degrees.
    pub fn is_like(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(a, b)| a.rotation.angle_between(b.rotation).to_degrees() < 5.0)
    }

    /// Whether both feet point behind the body, as they do where left and right are mixed up.
    pub fn has_feet_backwards(&self, map: &BoneMap) -> bool {
        let forward = self.across(LeftUpperLeg).cross(self.trunk());
        Side::BOTH.into_iter().all(|side| {
            let toes = self.line(LeftFoot.on(side), LeftToes.on(side));
            map.get(LeftToes.on(side)).is_some() && degrees(toes, -forward) < 65.0
        })
    }
}

impl Index<HumanBone> for Stance {
    type Output = Placement;

    fn index(&self, bone: HumanBone) -> &Placement {
        &self.0[bone as usize]
    }
}

impl IndexMut<HumanBone> for Stance {
    fn index_mut(&mut self, bone: HumanBone) -> &mut Placement {
        &mut self.0[bone as usize]
    }
}

/// The stance at one time of one clip.
pub struct Frame<'a> {
    pub clip: &'a Clip,
    pub time: f64,
    pub stance: Stance,
}

/// A few hundred frames at most, spread evenly over `clips`, however long they are.
pub fn survey<'a>(skeleton: &Skeleton, map: &BoneMap, clips: &'a [Clip]) -> Vec<Frame<'a>> {
    const FRAMES: usize = 400;
    let is_needed = skeleton.with_ancestors(map.iter().map(|(_, node)| node));
    let needed: Vec<usize> =
        skeleton.parents_first().iter().copied().filter(|&node| is_needed[node]).collect();
    let (mut model, mut frames) = (vec![Placement::ORIGIN; is_needed.len()], Vec::new());
    for clip in clips.iter().step_by(clips.len().div_ceil(FRAMES).max(1)) {
        let keys = clip.tracks().flat_map(|(_, tracks)| tracks.times()).map(<[f32]>::len).max().unwrap_or(0);
        let (count, duration) = (keys.min((FRAMES / clips.len()).max(2)), f64::from(clip.duration()));
        for time in (0..count).map(|index| duration * index as f64 / (count - 1).max(1) as f64) {
            for &node in &needed {
                let parent =
                    skeleton.nodes()[node].parent().map_or(Placement::ORIGIN, |parent| model[parent]);
                model[node] = parent.child(&local_at(skeleton, clip, node, time));
            }
            frames.push(Frame { clip, time, stance: Stance::new(map, &model) });
        }
    }
    frames
}

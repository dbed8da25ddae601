//! One humanoid, made ready to give motion or to take it.

use glam::{DQuat, DVec3};

use super::ground::Ground;
use super::levels::apply_levels;
use super::reading::{Origin, Reading, Standing};
use super::reference::Reference;
use super::t_pose::straighten;
use crate::edit::activity::Activity;
use crate::edit::humanoid::{Role, Stance, survey};
use crate::edit::pose::{Pose, arc, degrees, frame, nearest_axis};
use crate::model::HumanBone::{Hips, LeftUpperArm, LeftUpperLeg, RightUpperLeg};
use crate::model::{BoneMap, Character, Convention, HumanBone};

/// Where the reference pose of a source is to come from.
#[derive(Clone, Copy)]
pub enum Choice<'a> {
    /// This time of its first clip.
    Time(f64),
    Named(&'a Reference),
    /// The pose that it was modelled in, or else that one of these which is of its rig, or else its best frame.
    Best(&'a [Reference]),
}

/// Why there is no figure.
pub enum Unfit {
    NoHumanoid(String),
    /// The named reference is of another rig.
    OtherRig(String),
}

pub struct Figure<'a> {
    pub character: &'a Character,
    pub map: BoneMap,
    pub ground: Ground,
    pub origin: Origin,
    /// Whose the reference pose is, for people to read.
    pub owner: &'static str,
    /// A pose in which it stands.
    pub reference: Pose,
    /// The reference pose, straightened.
    pub t_pose: Stance,
    /// The body's axes in both of those, and the world's. Each has +X to the left, +Y up and +Z forward.
    pub body: DQuat,
    pub world: DQuat,
    /// The point of the plane through the origin that the hips rest over.
    pub home: DVec3,
    /// Some frames in which it has a foot on the floor.
    pub planted: Vec<Stance>,
    pub doubts: Vec<String>,
}

impl<'a> Figure<'a> {
    /// The figure that takes motion, or the reason why `character` is none.
    pub fn target(character: &'a Character) -> Result<Self, String> {
        let reading = Reading::new(character, Role::Target, None)?;
        let standing = reading.standing(None);
        Self::new(reading, standing, "its")
    }

    /// The figure that gives motion. With `activity`, a pelvis that turns below the hips stands for them.
    pub fn source(
        character: &'a Character,
        choice: Choice<'_>,
        up: Option<DVec3>,
        activity: Option<&[Activity]>,
    ) -> Result<Self, Unfit> {
        let mut reading = Reading::new(character, Role::Source, up).map_err(Unfit::NoHumanoid)?;
        let (standing, owner) = match choice {
            Choice::Time(time) => (reading.standing(Some(time)), "its"),
            Choice::Named(named) => (named.on(&reading).map_err(Unfit::OtherRig)?, "the reference file's"),
            Choice::Best(shared) => {
                let own = reading.standing(None);
                let is_modelled = own.cost == 0.0 && !own.origin.is_frame();
                let shared = shared.iter().filter(|_| !is_modelled).find_map(|rig| rig.on(&reading).ok());
                shared.map_or((own, "its"), |shared| (shared, "its rig's shared"))
            }
        };
        let (skeleton, hips) = (character.skeleton(), reading.map.get(Hips));
        let turns = |&pelvis: &usize| {
            let mut path =
                [pelvis].into_iter().chain(skeleton.ancestors(pelvis).take_while(|&node| Some(node) != hips));
            activity.is_some_and(|activity| path.any(|node| activity[node].moves))
        };
        if let Some(pelvis) = pelvis(character, &reading.map).filter(turns) {
            reading.map.set(Hips, Some(pelvis));
            reading.rest = Stance::new(&reading.map, &Pose::rest(skeleton).model);
            reading.frames = survey(skeleton, &reading.map, character.clips());
        }
        Self::new(reading, standing, owner).map_err(Unfit::NoHumanoid)
    }

    fn new(reading: Reading<'a>, standing: Standing, owner: &'static str) -> Result<Self, String> {
        /// A frame that stands worse than this is one of a run or a crouch.
        const DOUBTFUL_COST: f64 = 60.0;
        let Reading { character, map, doubt, rest, frames, leg_length, ground, rests_upright, .. } = reading;
        let Standing { origin, pose: reference, levels, cost } = standing;
        let stance = Stance::new(&map, &reference.model);
        let is_wide = stance.across(LeftUpperLeg).length() > 1e-3 * stance.leg_length();
        if !(stance.leg_length().is_normal() && is_wide && stance.fold() < 135.0) {
            return Err("it has no pose, at rest or in a clip, that shows how it stands".into());
        }
        let mut doubts: Vec<String> =
            doubt.map(str::to_owned).into_iter().chain(ground.doubt.clone()).collect();
        if !stance.stands() || (origin.is_frame() && cost > DOUBTFUL_COST) {
            doubts.push(
                "its reference pose does not stand straight, so its limbs may twist and its head tilt".into(),
            );
        }
        let t_pose = apply_levels(straighten(&stance, &map, origin.is_frame()), &map, &levels);
        if t_pose.has_feet_backwards(&map) {
            doubts.push("its feet point backwards, so its left and right may be mixed up".into());
        }

        // A rest pose that is modelled upright shows the way that its world faces. Else it is glTF's or Blender's.
        let left = rest.across(LeftUpperLeg);
        let is_square = rests_upright && degrees(left, nearest_axis(left)) < 15.0;
        let world = if is_square { frame(ground.up, nearest_axis(left)) } else { arc(DVec3::Y, ground.up) };
        let has_home = rests_upright && character.convention != Convention::Capture;
        let home = if has_home { rest[Hips].position.reject_from(ground.up) } else { DVec3::ZERO };
        let is_planted = |stance: &Stance| {
            ground
                .ankle_height
                .is_some_and(|floor| (stance.ankle_height(ground.up) - floor).abs() < 0.03 * leg_length)
        };
        let planted = frames.into_iter().map(|frame| frame.stance).filter(is_planted).collect();
        let body = stance.body_frame();
        Ok(Self {
            character,
            map,
            ground,
            origin,
            owner,
            reference,
            t_pose,
            body,
            world,
            home,
            planted,
            doubts,
        })
    }

    /// The node below the hips that carries both legs and not the trunk, if there is one.
    pub fn pelvis(&self) -> Option<usize> {
        pelvis(self.character, &self.map)
    }

    /// The model rotation in the T-pose of `node`, which is `bone` or was straightened along with it.
    pub fn straightened(&self, bone: HumanBone, node: usize) -> DQuat {
        let own = self.map.get(bone).unwrap_or(node);
        self.t_pose[bone].rotation
            * self.reference.model[own].rotation.conjugate()
            * self.reference.model[node].rotation
    }

    /// The height in the world of an ankle whose foot is on the floor.
    pub fn ankle_height(&self) -> f64 {
        // An ankle is about a tenth of a leg above the sole.
        self.ground.ankle_height.unwrap_or(0.1 * self.t_pose.leg_length())
    }

    /// The height of the hips in the world when it stands straight on its floor.
    pub fn hips_height(&self) -> f64 {
        let up = self.body * DVec3::Y;
        self.ankle_height() + self.t_pose[Hips].position.dot(up) - self.t_pose.ankle_height(up)
    }

    /// Whether `node` is a descendant of `above`.
    pub fn hangs_from(&self, node: usize, above: usize) -> bool {
        self.character.skeleton().ancestors(node).any(|ancestor| ancestor == above)
    }

    /// The nodes strictly between `top` and `bottom`, top first. There are none unless one hangs from the other.
    pub fn between(&self, top: usize, bottom: usize) -> Vec<usize> {
        let path = self.character.skeleton().ancestors(bottom).take_while(|&node| node != top);
        let mut path: Vec<usize> = if self.hangs_from(bottom, top) { path.collect() } else { Vec::new() };
        path.reverse();
        path
    }
}

fn pelvis(character: &Character, map: &BoneMap) -> Option<usize> {
    let above =
        |bone: HumanBone| map.get(bone).into_iter().flat_map(|node| character.skeleton().ancestors(node));
    let fork = above(LeftUpperLeg).find(|&node| above(RightUpperLeg).any(|other| other == node))?;
    let is_below_hips = character.skeleton().ancestors(fork).any(|node| Some(node) == map.get(Hips));
    let is_bone = map.iter().any(|(_, node)| node == fork);
    (is_below_hips && !is_bone && above(LeftUpperArm).all(|node| node != fork)).then_some(fork)
}

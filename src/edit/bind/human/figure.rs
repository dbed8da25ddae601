//! One humanoid, made ready to give motion or to take it.

use glam::{DQuat, DVec3};

use super::ground::{Evidence, Ground};
use super::t_pose::{level_feet_and_head, straighten};
use crate::edit::bind::options::{Axis, Options};
use crate::edit::humanoid::{Found, Frame, Stance, find, survey};
use crate::edit::pose::{Pose, arc, degrees, frame, nearest_axis};
use crate::model::HumanBone::{Hips, LeftUpperLeg};
use crate::model::{BoneMap, Character, Clip, Convention, HumanBone};

/// Where a figure's reference pose comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Rest,
    Bind,
    /// The frame that stands best, at this time.
    Found(f64),
    /// The frame at a time that the caller named.
    Given(f64),
}

pub struct Figure<'a> {
    pub character: &'a Character,
    pub map: BoneMap,
    pub ground: Ground,
    pub origin: Origin,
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
    /// The figure, or the reason why `character` is none. `clips` show how it moves.
    pub fn new(character: &'a Character, clips: &[Clip], options: &Options) -> Result<Self, String> {
        let (skeleton, Found { map, doubt }) = (character.skeleton(), find(character, clips)?);
        let mut needed = [Hips].into_iter().chain(HumanBone::limbs().into_iter().flatten());
        if let Some(bone) = needed.find(|&bone| map.get(bone).is_none()) {
            return Err(format!("its bone map has no {bone}"));
        }
        let (rest, frames) = (Stance::new(&map, &Pose::rest(skeleton).model), survey(skeleton, &map, clips));
        let leg_length = frames.first().map_or(&rest, |first| &first.stance).leg_length();
        let is_capture = character.convention == Convention::Capture;
        let is_rest_neutral = rest.is_neutral(&map);
        let evidence = Evidence { rest: &rest, is_rest_neutral, frames: &frames, leg_length, is_capture };
        let ground = evidence.ground(options.up.map(Axis::direction));

        let (origin, reference) = match options.reference_time.zip(clips.first()) {
            Some((time, clip)) => (Origin::Given(time), Pose::at(skeleton, clip, time)),
            None => reference(character, &map, &rest, &frames, ground.up),
        };
        let stance = Stance::new(&map, &reference.model);
        let is_wide = stance.across(LeftUpperLeg).length() > 1e-3 * stance.leg_length();
        if !(stance.leg_length().is_normal() && is_wide && stance.fold() < 135.0) {
            return Err("it has no pose, at rest or in a clip, that shows how it stands".into());
        }
        let mut doubts: Vec<String> =
            doubt.map(str::to_owned).into_iter().chain(ground.doubt.clone()).collect();
        if !stance.stands() {
            doubts.push(
                "its reference pose does not stand straight, so its limbs may twist and its head tilt".into(),
            );
        }
        if stance.has_feet_backwards(&map) {
            doubts.push("its feet point backwards, so its left and right may be mixed up".into());
        }

        let is_frame = matches!(origin, Origin::Found(_) | Origin::Given(_));
        let mut t_pose = straighten(&stance, &map, is_frame);
        level_feet_and_head(
            &mut t_pose,
            &stance,
            &map,
            &frames,
            &ground,
            matches!(origin, Origin::Found(_)),
            is_capture,
        );

        // A rest pose that is modelled upright shows the way that its world faces. Else it is glTF's or Blender's.
        let is_upright = evidence.rest_up() == Some(ground.up);
        let (is_modelled, left) = (is_upright && is_rest_neutral, rest.across(LeftUpperLeg));
        let is_square = is_modelled && degrees(left, nearest_axis(left)) < 15.0;
        let world = if is_square { frame(ground.up, nearest_axis(left)) } else { arc(DVec3::Y, ground.up) };
        let home =
            if is_modelled && !is_capture { rest[Hips].position.reject_from(ground.up) } else { DVec3::ZERO };
        let is_planted = |stance: &Stance| {
            ground
                .ankle_height
                .is_some_and(|floor| (stance.ankle_height(ground.up) - floor).abs() < 0.03 * leg_length)
        };
        let planted = frames.into_iter().map(|frame| frame.stance).filter(is_planted).collect();
        Ok(Self {
            character,
            map,
            ground,
            origin,
            reference,
            t_pose,
            body: stance.body_frame(),
            world,
            home,
            planted,
            doubts,
        })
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

/// The pose that the body was modelled in if that is known, and else the frame that stands best.
fn reference(
    character: &Character,
    map: &BoneMap,
    rest: &Stance,
    frames: &[Frame<'_>],
    up: DVec3,
) -> (Origin, Pose) {
    /// The bind pose must stand better by this many degrees to be taken for a neutral rest pose.
    const MARGIN: f64 = 10.0;
    let (skeleton, is_rest_neutral) = (character.skeleton(), rest.is_neutral(map));
    // The bind pose has only rotations here, which would leave a foot behind that does not hang from its leg.
    let is_whole = HumanBone::limbs().iter().flat_map(|limb| limb.windows(2)).all(|pair| {
        map.get(pair[1])
            .is_some_and(|node| skeleton.ancestors(node).any(|above| Some(above) == map.get(pair[0])))
    });
    let is_better = |pose: &Pose| {
        let bind = Stance::new(map, &pose.model);
        bind.stands() && (!is_rest_neutral || bind.slouch() + MARGIN < rest.slouch())
    };
    if let Some(bind) =
        Pose::bind(character).filter(|pose| is_whole && !character.convention.is_vrm() && is_better(pose))
    {
        return (Origin::Bind, bind);
    }
    // The straightest legs are often those of a frame in which IK has stretched them, or pulled the feet off.
    let mut lengths: Vec<f64> = frames.iter().map(|frame| frame.stance.leg_length()).collect();
    lengths.sort_by(f64::total_cmp);
    let percent_off =
        |stance: &Stance| 100.0 * (stance.leg_length() / lengths[lengths.len() / 2] - 1.0).abs();
    let cost = |Frame { stance, .. }: &Frame<'_>| {
        stance.slouch() + 0.5 * degrees(stance.trunk(), up) + 50.0 * percent_off(stance)
    };
    match frames.iter().filter(|_| !is_rest_neutral).min_by(|a, b| cost(a).total_cmp(&cost(b))) {
        Some(best) if best.stance.stands() || !rest.stands() => {
            (Origin::Found(best.time), Pose::at(skeleton, best.clip, best.time))
        }
        _ => (Origin::Rest, Pose::rest(skeleton)),
    }
}

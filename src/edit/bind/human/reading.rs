//! What one file shows of a humanoid, and the reference pose that it would choose alone.

use glam::DVec3;

use super::ground::{Evidence, Ground};
use super::habits::Habits;
use super::levels::{Levels, frame_levels, spread_levels};
use crate::edit::humanoid::{Found, Frame, Role, Stance, find, survey};
use crate::edit::pose::{Pose, degrees, median, nearest_axis};
use crate::model::HumanBone::{Head, Hips, Neck};
use crate::model::{BoneMap, Character, Clip, Convention, HumanBone};

/// Where a reference pose comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Rest,
    Bind,
    /// The frame that stands best, at this time.
    Found(f64),
    /// The frame at a time that the caller named.
    Given(f64),
}

impl Origin {
    pub fn is_frame(self) -> bool {
        matches!(self, Self::Found(_) | Self::Given(_))
    }
}

/// A pose in which a humanoid stands.
#[derive(Clone)]
pub struct Standing {
    pub origin: Origin,
    pub pose: Pose,
    pub levels: Levels,
    /// How badly it stands, as a sum of degrees. A pose that the body was modelled in has none.
    pub cost: f64,
}

pub struct Reading<'a> {
    pub character: &'a Character,
    clips: &'a [Clip],
    pub map: BoneMap,
    pub doubt: Option<&'static str>,
    pub rest: Stance,
    pub frames: Vec<Frame<'a>>,
    pub leg_length: f64,
    pub ground: Ground,
    /// Whether the rest pose is one that a body is modelled in, upright in its world.
    pub rests_upright: bool,
}

impl<'a> Reading<'a> {
    /// The reading, or the reason why `character` is no humanoid.
    pub fn new(character: &'a Character, role: Role, up: Option<DVec3>) -> Result<Self, String> {
        let clips = if role == Role::Source { character.clips() } else { character.own_clips() };
        let Found { map, doubt } = find(character, clips, role)?;
        let mut needed = [Hips].into_iter().chain(HumanBone::limbs().into_iter().flatten());
        if let Some(bone) = needed.find(|&bone| map.get(bone).is_none()) {
            return Err(format!("its bone map has no {bone}"));
        }
        let skeleton = character.skeleton();
        let (rest, frames) = (Stance::new(&map, &Pose::rest(skeleton).model), survey(skeleton, &map, clips));
        let leg_length = frames.first().map_or(&rest, |first| &first.stance).leg_length();
        let (is_capture, is_rest_neutral) =
            (character.convention == Convention::Capture, rest.is_neutral(&map));
        let evidence = Evidence { rest: &rest, is_rest_neutral, frames: &frames, leg_length, is_capture };
        let ground = evidence.ground(up);
        let rests_upright = is_rest_neutral && evidence.rest_up() == Some(ground.up);
        Ok(Self { character, clips, map, doubt, rest, frames, leg_length, ground, rests_upright })
    }

    pub fn habits(&self) -> Habits {
        Habits::new(&self.frames, &self.ground, self.leg_length)
    }

    /// The pose at `time` of the first clip, or else the best that the file has.
    pub fn standing(&self, time: Option<f64>) -> Standing {
        let (origin, pose, cost) = match time.zip(self.clips.first()) {
            Some((time, clip)) => (Origin::Given(time), Pose::at(self.character.skeleton(), clip, time), 0.0),
            None => self.best(),
        };
        let mut standing = Standing { origin, pose, levels: Levels::new(), cost };
        self.level(&mut standing, &self.habits());
        standing
    }

    /// Sets the levels of a pose of this file by `habits`.
    pub fn level(&self, standing: &mut Standing, habits: &Habits) {
        let stance = Stance::new(&self.map, &standing.pose.model);
        standing.levels = match standing.origin {
            Origin::Found(_) => {
                frame_levels(&stance, &self.map, habits, self.has_square_axes().then_some(&self.rest))
            }
            Origin::Rest | Origin::Bind if self.character.convention == Convention::Capture => {
                spread_levels(&stance, &self.map, habits)
            }
            _ => Levels::new(),
        };
    }

    /// Whether the rig rests with its bones along their own coordinate axes, and with no turn but right angles
    /// between them. A rest pose that is a frame of a clip has other turns.
    fn has_square_axes(&self) -> bool {
        let is_along_axis = |line: DVec3| degrees(line, nearest_axis(line)) < 10.0;
        let limbs =
            HumanBone::limbs().into_iter().flat_map(|[upper, lower, end]| [[upper, lower], [lower, end]]);
        let neck = Some([Neck, Head]).filter(|bones| bones.iter().all(|&bone| self.map.get(bone).is_some()));
        limbs.chain(neck).all(|[bone, next]| {
            let to_own = self.rest[bone].rotation.conjugate();
            let turn = to_own * self.rest[next].rotation;
            is_along_axis(to_own * self.rest.line(bone, next))
                && DVec3::AXES.iter().all(|&axis| degrees(turn * axis, nearest_axis(turn * axis)) < 1.0)
        })
    }

    /// The pose that the body was modelled in if that is known, and else the frame that stands best.
    fn best(&self) -> (Origin, Pose, f64) {
        /// The bind pose must stand better by this many degrees to be taken for a neutral rest pose.
        const MARGIN: f64 = 10.0;
        let (character, map, rest) = (self.character, &self.map, &self.rest);
        let (skeleton, is_rest_neutral) = (character.skeleton(), rest.is_neutral(map));
        let is_better = |pose: &Pose| {
            let bind = Stance::new(map, &pose.model);
            bind.stands() && (!is_rest_neutral || bind.slouch() + MARGIN < rest.slouch())
        };
        // The joints keep their own offsets where those carry them to their places.
        let bind =
            if is_jointed(character, map) { Pose::bind(character) } else { Pose::bind_in_place(character) };
        if let Some(bind) = bind.filter(|pose| !character.convention.is_vrm() && is_better(pose)) {
            return (Origin::Bind, bind, 0.0);
        }
        // The straightest legs are often those of a frame in which IK has stretched them, or pulled the feet off.
        let usual =
            median(self.frames.iter().map(|frame| frame.stance.leg_length())).unwrap_or(self.leg_length);
        let cost = |stance: &Stance| {
            let percent_off = 100.0 * (stance.leg_length() / usual - 1.0).abs();
            stance.slouch() + 0.5 * degrees(stance.trunk(), self.ground.up) + 50.0 * percent_off
        };
        let costs = self.frames.iter().filter(|_| !is_rest_neutral).map(|frame| (frame, cost(&frame.stance)));
        match costs.min_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((best, cost)) if best.stance.stands() || !rest.stands() => {
                (Origin::Found(best.time), Pose::at(skeleton, best.clip, best.time), cost)
            }
            _ => (Origin::Rest, Pose::rest(skeleton), if is_rest_neutral { 0.0 } else { cost(rest) }),
        }
    }
}

/// Whether each limb hangs from the hips, and each of its bones from the one before.
pub fn is_jointed(character: &Character, map: &BoneMap) -> bool {
    let hangs = |[above, bone]: [HumanBone; 2]| {
        map.get(bone)
            .is_some_and(|node| character.skeleton().ancestors(node).any(|own| Some(own) == map.get(above)))
    };
    HumanBone::limbs().into_iter().flat_map(|[a, b, c]| [[Hips, a], [a, b], [b, c]]).all(hangs)
}

//! Plays a plan between two humanoids with its contacts kept.

use glam::{DQuat, DVec3};

use super::feet::{Pad, ankle_shifts, foot_turns, hips_shifts};
use super::hands::wrist_shifts;
use super::reach::turns;
use super::soles::Soles;
use super::take::Take;
use crate::edit::bind::human::Figure;
use crate::edit::bind::plan::{Corrections, Plan};
use crate::edit::humanoid::Stance;
use crate::edit::pose::{Placement, Pose};
use crate::error::Result;
use crate::model::HumanBone::{self, Hips, LeftFoot, LeftToes};
use crate::model::{Clip, Side};

pub struct Contacts<'a> {
    plan: &'a Plan<'a>,
    target: &'a Figure<'a>,
    source: &'a Figure<'a>,
    soles: Soles,
}

impl<'a> Contacts<'a> {
    pub fn new(plan: &'a Plan<'a>, target: &'a Figure<'a>, source: &'a Figure<'a>) -> Self {
        Self { plan, target, source, soles: Soles::new(target) }
    }

    /// The target's clip, given the `plain` one that the plan makes of `clip` without corrections.
    pub fn keep(&self, clip: &Clip, plain: &Clip) -> Result<Clip> {
        if clip.animated_nodes().next().is_none() {
            return Ok(plain.clone());
        }
        let (figure, mut corrections) = (self.target, Corrections::default());
        let pads = Side::BOTH.map(|side| self.pads(side));
        let feet = self.take(clip, plain).curves(|take| pads.each_ref().map(|pads| foot_turns(take, pads)));
        for (side, turns) in Side::BOTH.into_iter().zip(feet) {
            let turns = turns.into_iter().map(DQuat::from_scaled_axis).collect();
            corrections.turns.extend(figure.map.get(LeftFoot.on(side)).map(|node| (node, turns)));
        }

        let take = self.take(clip, &self.plan.play_with(clip, &corrections)?);
        let [hips, shifts @ ..] = take.curves(|take| {
            let ankles = Side::BOTH.map(|side| ankle_shifts(take, side, &pads[side as usize]));
            let (hips, [left_hand, right_hand]) = (hips_shifts(take, &ankles), wrist_shifts(take));
            let [left, right] =
                ankles.map(|shifts| shifts.iter().zip(&hips).map(|(ankle, hips)| ankle - hips).collect());
            [hips, left_hand, right_hand, left, right]
        });
        let [left, up, forward] = DVec3::AXES.map(|axis| figure.body * axis);
        // In the T-pose, an elbow bends forward and a knee back.
        let hinges = [left.cross(forward), forward.cross(left), up.cross(forward), up.cross(forward)];
        for (([upper, lower, end], hinge), shifts) in HumanBone::limbs().into_iter().zip(hinges).zip(shifts) {
            let hinge = figure.t_pose[upper].rotation.conjugate() * hinge;
            let solve = |(stance, shift): (&Stance, DVec3)| {
                let bones = [stance.line(upper, lower), stance.line(lower, end)];
                turns(bones, stance[upper].rotation * hinge, shift).into()
            };
            let (uppers, lowers) = take.ours.iter().zip(shifts).map(solve).unzip();
            let nodes = [upper, lower].map(|bone| figure.map.get(bone));
            corrections
                .turns
                .extend(nodes.into_iter().zip([uppers, lowers]).filter_map(|(node, own)| Some((node?, own))));
        }
        corrections.shifts.extend(figure.map.get(Hips).map(|node| (node, hips)));
        self.plan.play_with(clip, &corrections)
    }

    fn take(&self, clip: &Clip, plain: &Clip) -> Take {
        let (plan, frames) = (self.plan, self.plan.frames(clip));
        let times = Vec::from_iter((0..frames.times.len()).map(|frame| frames.time(frame)));
        let brought = |own: Placement| Placement {
            position: plan.scale * (plan.turn * own.position) + plan.offset,
            ..own
        };
        let theirs = |&time: &f64| {
            let model = Vec::from_iter(Pose::at(plan.source, clip, time).model.into_iter().map(brought));
            Stance::new(&self.source.map, &model)
        };
        let ours = |&time: &f64| {
            let model = Pose::at(plan.target, plain, time).model;
            (Stance::new(&self.target.map, &model), self.soles.heights(&model))
        };
        let (theirs, (ours, soles)) = (times.iter().map(theirs).collect(), times.iter().map(ours).unzip());
        Take { times, theirs, ours, soles, leg: self.target.t_pose.leg_length(), up: self.target.ground.up }
    }

    fn pads(&self, side: Side) -> Vec<Pad> {
        let (source, foot) = (self.source, LeftFoot.on(side));
        let is_shared = |&bone: &HumanBone| source.map.get(bone).and(self.target.map.get(bone)).is_some();
        let pad = |bone: HumanBone| {
            let own = source.ankle_height() + source.t_pose.line(foot, bone).dot(source.body * DVec3::Y);
            Pad { bone, height: self.plan.scale * own + self.plan.offset.dot(self.target.ground.up) }
        };
        [foot, LeftToes.on(side)].into_iter().filter(is_shared).map(pad).collect()
    }
}

//! VRM's rule: both files rest in a T-pose, so each bone turns from its rest as the source's does from its own.

use std::f64::consts::PI;

use glam::DQuat;

use super::likeness::Match;
use super::plan::Plan;
use super::rules::{Link, Place, Turn};
use crate::model::{Convention, HumanBone};

/// The plan, if both are VRM files with hips.
pub fn plan<'a>(both: &Match<'a>) -> Option<Plan<'a>> {
    let (target, source) = (both.target, both.source);
    let ours = target.bone_map().filter(|_| target.convention.is_vrm())?;
    let theirs = source.bone_map().filter(|_| source.convention.is_vrm())?;
    let (our_rest, their_rest) = (&both.target_rest.model, &both.source_rest.model);
    let (our_hips, their_hips) = (ours.get(HumanBone::Hips)?, theirs.get(HumanBone::Hips)?);

    let is_opposed = (target.convention == Convention::Vrm0) != (source.convention == Convention::Vrm0);
    let turn = if is_opposed { DQuat::from_rotation_y(PI) } else { DQuat::IDENTITY };
    let (our_height, their_height) = (our_rest[our_hips].position.y, their_rest[their_hips].position.y);
    let scale = if their_height > 1e-6 && our_height > 1e-6 { our_height / their_height } else { 1.0 };
    let mut plan = Plan::new(target.skeleton(), source.skeleton(), turn, scale);
    for (node, from) in ours.iter().filter_map(|(bone, node)| Some((node, theirs.get(bone)?))) {
        plan.turns.insert(
            node,
            Turn::Follow(Link::new(from, turn * their_rest[from].rotation, our_rest[node].rotation)),
        );
    }

    let mut above = source.skeleton().ancestors(their_hips);
    if both.activity[their_hips].is_placed || above.any(|node| both.activity[node].moves) {
        plan.places.insert(our_hips, Place::Travel { source: their_hips, offset: plan.offset });
    } else {
        plan.offset = our_rest[our_hips].position - scale * (turn * their_rest[their_hips].position);
    }
    Some(plan)
}

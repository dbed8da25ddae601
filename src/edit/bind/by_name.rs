//! Binding by name, for skeletons that are not both humanoids.

use glam::{DMat3, DQuat, DVec3};

use super::likeness::{Bone, Match};
use super::options::Options;
use super::plan::Plan;
use super::rules::{Link, Place, Turn};
use crate::edit::pose::{Pose, arc, degrees, frame};
use crate::error::Result;
use crate::model::{Clip, Convention};

pub struct ByName<'a> {
    pub plan: Plan<'a>,
    pub has_same_axes: bool,
    /// The mean angle in degrees between the bones of the two rest poses, where rotations are taken from them.
    pub rest_gap: f64,
    both: &'a Match<'a>,
}

impl<'a> ByName<'a> {
    /// `reference` is a pose of the source to use in place of its rest pose.
    pub fn new(both: &'a Match<'a>, reference: Option<&Pose>, options: &Options) -> Self {
        let (target, source, bones) = (both.target, both.source, both.bones());
        let has_same_axes = both.has_same_axes(&bones);
        let (ours, theirs) = (&both.target_rest.model, &reference.unwrap_or(&both.source_rest).model);
        let lines = |bone: &Bone| {
            let link = both.partners.of_source[bone.nodes[1]].map(|link| &ours[link])?;
            let own = &theirs[bone.nodes[1]];
            Some([link.rotation * (link.scale * bone.target), own.rotation * (own.scale * bone.source)])
        };
        let lines: Vec<[DVec3; 2]> = bones.iter().filter_map(lines).collect();
        let [our_size, their_size] =
            [0, 1].map(|side| lines.iter().map(|line| line[side].length()).sum::<f64>());
        let scale = Some(our_size / their_size).filter(|scale| scale.is_normal()).unwrap_or(1.0);

        // With the same axes, the source's rest pose is not needed, and may be any frame.
        let is_capture = source.convention == Convention::Capture;
        let trusts_rest = !has_same_axes || Pose::modelled(source).is_some();
        let turn = match options.up {
            Some(up) => arc(up.direction(), DVec3::Y),
            None if trusts_rest => turn_between(&lines),
            None => DQuat::IDENTITY,
        };
        let mut plan = Plan::new(target.skeleton(), source.skeleton(), turn, scale);

        // A root bone has no fixed offset to any child, so nothing shows that its axes are the same.
        let mut is_root = vec![false; theirs.len()];
        let free = both.keyed_pairs().filter(|&(node, _)| both.is_free[node]);
        free.filter_map(|(node, _)| source.skeleton().nodes()[node].parent())
            .for_each(|parent| is_root[parent] = true);
        bones.iter().for_each(|bone| is_root[bone.nodes[1]] = false);

        for (node, partner) in both.partners.pairs() {
            let activity = both.activity[node];
            if !(activity.is_keyed || both.is_carried[node]) {
                continue;
            }
            let from_rest = Link::new(node, turn * theirs[node].rotation, ours[partner].rotation);
            let link = if has_same_axes && !is_root[node] {
                Link { node, offset: DQuat::IDENTITY }
            } else {
                from_rest
            };
            plan.turns.insert(partner, Turn::Follow(link));
            if both.is_free[node] && (activity.is_placed || both.is_carried[node]) {
                let between_rests = ours[partner].position - scale * (turn * theirs[node].position);
                plan.offset = if trusts_rest && !is_capture { between_rests } else { DVec3::ZERO };
                plan.places.insert(partner, Place::Travel { source: node, offset: plan.offset });
            }
        }
        Self { rest_gap: if has_same_axes { 0.0 } else { gap(&lines, turn) }, plan, has_same_axes, both }
    }

    /// The plan's clip, with the slides and scales of joints as changes from rest.
    pub fn play(&self, clip: &Clip) -> Result<Clip> {
        let (both, mut bound) = (self.both, self.plan.play(clip)?);
        for (node, tracks) in clip.tracks() {
            let Some(partner) = both.partners.of_source[node] else { continue };
            let (ours, theirs) = (both.target_rest.locals[partner], both.source_rest.locals[node]);
            // From a node's own axes in the source to its partner's.
            let across =
                |partner: Option<usize>| match partner.and_then(|partner| self.plan.turns.get(&partner)) {
                    Some(Turn::Follow(link)) => Some(link.offset.conjugate()),
                    _ => None,
                };
            let activity = both.activity[node];
            if let Some(track) =
                tracks.translation.as_ref().filter(|_| activity.offset.is_none() && !both.is_free[node])
            {
                let from = both.source_rest.above(both.source.skeleton(), node);
                let to = both.target_rest.above(both.target.skeleton(), partner);
                let turn = across(both.target.skeleton().nodes()[partner].parent());
                let turn = turn.unwrap_or(to.rotation.conjugate() * self.plan.turn * from.rotation);
                let carry = |offset: DVec3| turn * (offset * from.scale) * self.plan.scale / to.scale;
                bound = bound
                    .translation(partner, track.mapped(carry, ours.translation - carry(theirs.translation))?);
            }
            if let Some(track) = tracks.scale.as_ref().filter(|_| activity.scales) {
                // Each axis takes the factors of the source's axes by how nearly it lies along them.
                let turn = DMat3::from_quat(across(Some(partner)).unwrap_or_default());
                let shares = DMat3::from_cols_array(&turn.to_cols_array().map(|entry| entry * entry));
                let per_rest =
                    (ours.scale / theirs.scale).map(|ratio| if ratio.is_finite() { ratio } else { 1.0 });
                bound = bound.scale(partner, track.mapped(|scale| shares * scale * per_rest, DVec3::ZERO)?);
            }
        }
        Ok(bound)
    }
}

/// The mean angle in degrees from the source's lines, turned, to the target's. Long ones count for more.
fn gap(lines: &[[DVec3; 2]], turn: DQuat) -> f64 {
    let weighted = lines.iter().map(|&[ours, theirs]| ours.length() * degrees(ours, turn * theirs));
    weighted.sum::<f64>() / lines.iter().map(|line| line[0].length()).sum::<f64>().max(f64::MIN_POSITIVE)
}

/// The change of coordinate axes that lays one rest pose on the other, if they clearly need one.
fn turn_between(lines: &[[DVec3; 2]]) -> DQuat {
    let axes = [DVec3::Y, DVec3::Z, DVec3::X, DVec3::NEG_Z, DVec3::NEG_X, DVec3::NEG_Y];
    let lefts =
        |up: DVec3| axes.into_iter().filter(move |left| left.dot(up) == 0.0).map(move |left| frame(up, left));
    let turns = axes.into_iter().flat_map(lefts).map(|turn| (gap(lines, turn), turn));
    // Of turns that fit equally well, as about a straight chain, the smallest is meant.
    let cost = |&(gap, turn): &(f64, DQuat)| gap + turn.angle_between(DQuat::IDENTITY);
    let best = turns.min_by(|a, b| cost(a).total_cmp(&cost(b)));
    best.filter(|&(best, _)| best + 20.0 < gap(lines, DQuat::IDENTITY) && best < 20.0)
        .map_or(DQuat::IDENTITY, |(_, turn)| turn)
}

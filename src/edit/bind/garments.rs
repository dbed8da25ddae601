//! Copies of the character's skeleton with skins of their own, which follow the one that a clip moves.

use std::collections::BTreeMap;

use glam::{DQuat, DVec3};

use super::likeness::Match;
use super::plan::Plan;
use super::rules::{Link, Place, Turn};
use crate::edit::humanoid::Copies;
use crate::edit::pose::Placement;
use crate::error::Result;
use crate::model::Clip;

pub struct Garments<'a> {
    both: &'a Match<'a>,
    /// The joint that each joint of a copy follows.
    leaders: BTreeMap<usize, usize>,
}

impl<'a> Garments<'a> {
    /// `clips` are bound already, and show which skeleton leads.
    pub fn new(both: &'a Match<'a>, clips: &[Clip]) -> Self {
        let mut is_keyed = vec![false; both.partners.of_target.len()];
        clips.iter().flat_map(Clip::animated_nodes).for_each(|node| is_keyed[node] = true);
        let copies = Copies::new(both.target);
        let has_keys = |pairs: &[[usize; 2]], side: usize| pairs.iter().any(|pair| is_keyed[pair[side]]);
        let mut leaders = BTreeMap::new();
        // Names may have led the clip to a copy. The main skeleton then follows that one, and the others do too.
        let leading = copies.others.iter().find(|copy| copy.is_in_place && has_keys(&copy.pairs, 0));
        if let Some(copy) = leading.filter(|copy| !has_keys(&copy.pairs, 1)) {
            leaders.extend(copy.pairs.iter().map(|&[node, main]| (main, node)));
        }
        for copy in copies.others.iter().filter(|copy| !has_keys(&copy.pairs, 0)) {
            // One that stands apart, and that the clips' file has too and leaves still, is another actor.
            if copy.is_in_place || copy.pairs.iter().all(|&[node, _]| both.partners.of_target[node].is_none())
            {
                for &[node, main] in &copy.pairs {
                    leaders.insert(node, leaders.get(&main).copied().unwrap_or(main));
                }
            }
        }
        Self { both, leaders }
    }

    /// `clip` with tracks for the copies: the very same ones where those mean the same.
    pub fn dress(&self, mut clip: Clip) -> Result<Clip> {
        let (skeleton, rest) = (self.both.target.skeleton(), &self.both.target_rest);
        let parent = |node: usize| skeleton.nodes()[node].parent();
        let is_carried = |node: usize| skeleton.ancestors(node).any(|above| clip.tracks_of(above).is_some());
        let takes_keys = |node: usize, leader: usize| {
            let hangs_alike = match parent(node).and_then(|parent| self.leaders.get(&parent)) {
                Some(&above) => Some(above) == parent(leader),
                None => parent(node) == parent(leader) || !(is_carried(node) || is_carried(leader)),
            };
            hangs_alike
                && has_same_axes(&rest.above(skeleton, node), &rest.above(skeleton, leader))
                && has_same_axes(&rest.model[node], &rest.model[leader])
        };
        let (same, others): (Vec<_>, Vec<_>) =
            self.leaders.iter().partition(|&(&node, &leader)| takes_keys(node, leader));

        let mut added = Vec::new();
        if !others.is_empty() {
            let mut plan = Plan::new(skeleton, skeleton, DQuat::IDENTITY, 1.0);
            let is_needed = skeleton.with_ancestors(others.iter().map(|&(&node, _)| node));
            for node in (0..is_needed.len()).filter(|&node| is_needed[node]) {
                let leader = self.leaders.get(&node).copied().or(clip.tracks_of(node).map(|_| node));
                let Some(leader) = leader else { continue };
                let (own, theirs) = (&rest.model[node], &rest.model[leader]);
                plan.turns.insert(node, Turn::Follow(Link::new(leader, theirs.rotation, own.rotation)));
                plan.places
                    .insert(node, Place::Travel { source: leader, offset: own.position - theirs.position });
            }
            let played = plan.play(&clip)?;
            added.extend(
                others.iter().filter_map(|&(&node, _)| Some((node, played.tracks_of(node)?.clone()))),
            );
        }
        for (&node, &leader) in same {
            let Some(mut tracks) = clip.tracks_of(leader).cloned() else { continue };
            let shift = rest.locals[node].translation - rest.locals[leader].translation;
            if let Some(track) = tracks.translation.as_mut().filter(|_| shift != DVec3::ZERO) {
                *track = track.mapped(|key| key, shift)?;
            }
            added.push((node, tracks));
        }
        if !added.is_empty() {
            clip.tracks_mut().extend(added);
        }
        Ok(clip)
    }
}

fn has_same_axes(a: &Placement, b: &Placement) -> bool {
    a.rotation.angle_between(b.rotation) < 1e-3 && a.scale.abs_diff_eq(b.scale, 1e-4 * b.scale.length())
}

//! Nodes that move no vertex, but that an engine expects to keep up with the body: Unreal's `root` and `ik_*`.

use glam::{DQuat, DVec3};

use super::human::Figure;
use super::plan::Plan;
use super::rules::{Link, Place, Turn};
use crate::edit::humanoid::weighted_joints;
use crate::edit::humanoid::words::{Words, split, without_namespace};
use crate::edit::pose::Pose;
use crate::error::Result;
use crate::model::HumanBone::{Hips, LeftFoot, LeftHand};
use crate::model::{Clip, Side, Skeleton};

pub struct EngineNodes<'a> {
    skeleton: &'a Skeleton,
    rest: Pose,
    up: DVec3,
    /// The root and the hips, which hang from it.
    root: Option<[usize; 2]>,
    /// Each IK node, and the hand or foot that it marks.
    markers: Vec<[usize; 2]>,
}

impl<'a> EngineNodes<'a> {
    /// Those of `figure` that are `free`, as the source has nothing to say about them.
    pub fn new(figure: &Figure<'a>, is_free: impl Fn(usize) -> bool) -> Self {
        let (skeleton, is_weighted) = (figure.character.skeleton(), weighted_joints(figure.character));
        let name = |node: usize| skeleton.nodes()[node].name();
        let carries_bones = skeleton.with_ancestors(figure.map.iter().map(|(_, node)| node));
        let marked = |node: usize| {
            let words = split(without_namespace(name(node)));
            let side = Words::new(name(node)).side;
            let bone = match Vec::from_iter(words.iter().map(String::as_str))[..] {
                [.., "ik", "hand", "gun"] => LeftHand.on(Side::Right),
                [.., "ik", "hand", _] => LeftHand.on(side?),
                [.., "ik", "foot", _] => LeftFoot.on(side?),
                _ => return None,
            };
            figure
                .map
                .get(bone)
                .filter(|_| !carries_bones[node] && !is_weighted[node])
                .map(|bone| [node, bone])
        };
        let mut markers = Vec::from_iter((0..is_weighted.len()).filter_map(marked));

        let ends_in = |node: usize, word: &str| split(name(node)).last().is_some_and(|last| last == word);
        let root = figure.map.get(Hips).and_then(|hips| Some([skeleton.nodes()[hips].parent()?, hips]));
        let is_unreals = |&[root, hips]: &[usize; 2]| {
            let is_on_hips = |(_, node): (_, usize)| node == hips || figure.hangs_from(node, hips);
            ends_in(root, "root")
                && (ends_in(hips, "pelvis") || !markers.is_empty())
                && figure.map.iter().all(is_on_hips)
        };
        let root = root.filter(is_unreals).filter(|&[root, _]| is_free(root));
        markers.retain(|&[node, _]| is_free(node));
        Self { skeleton, rest: Pose::rest(skeleton), up: figure.ground.up, root, markers }
    }

    /// `clip` with tracks for these nodes. Every bone stays where it is in model space.
    pub fn follow(&self, clip: Clip) -> Result<Clip> {
        self.place_markers(self.move_root(clip)?)
    }

    /// Hands the hips' travel over the ground to the root.
    fn move_root(&self, clip: Clip) -> Result<Clip> {
        let Some([root, hips]) = self.root.filter(|&[root, _]| clip.tracks_of(root).is_none()) else {
            return Ok(clip);
        };
        let Some(track) = clip.tracks_of(hips).and_then(|tracks| tracks.translation.clone()) else {
            return Ok(clip);
        };
        let (placed, own, home) =
            (&self.rest.model[root], self.rest.locals[root], self.rest.locals[hips].translation);
        let level = |offset: DVec3| {
            let in_model = (placed.rotation * (placed.scale * offset)).reject_from_normalized(self.up);
            placed.local_translation(placed.position + in_model)
        };
        let in_parent = |offset: DVec3| own.rotation * (own.scale * level(offset));
        let travels =
            track.keys().iter().any(|key| level(key.as_dvec3() - home).length() > 1e-5 * home.length());
        if !travels {
            return Ok(clip);
        }
        Ok(clip
            .translation(root, track.mapped(in_parent, own.translation - in_parent(home))?)
            .translation(hips, track.mapped(|offset| offset - level(offset), level(home))?))
    }

    fn place_markers(&self, mut clip: Clip) -> Result<Clip> {
        if self.markers.is_empty() {
            return Ok(clip);
        }
        let mut plan = Plan::new(self.skeleton, self.skeleton, DQuat::IDENTITY, 1.0);
        plan.is_dense = true;
        let is_above = self.skeleton.with_ancestors(self.markers.iter().map(|&[node, _]| node));
        let keyed = (0..is_above.len()).filter(|&node| is_above[node] && clip.tracks_of(node).is_some());
        for [node, leader] in keyed.map(|node| [node, node]).chain(self.markers.iter().copied()) {
            let [own, theirs] = [node, leader].map(|node| self.rest.model[node].rotation);
            plan.turns.insert(node, Turn::Follow(Link::new(leader, theirs, own)));
            plan.places.insert(node, Place::Travel { source: leader, offset: DVec3::ZERO });
        }
        let played = plan.play(&clip)?;
        let tracks =
            self.markers.iter().filter_map(|&[node, _]| Some((node, played.tracks_of(node)?.clone())));
        clip.tracks_mut().extend(tracks);
        Ok(clip)
    }
}

//! A skeleton as the finder reads it.

use std::cmp::Reverse;

use glam::DVec3;

use super::actors::bystanders;
use super::copies::Copies;
use super::words::{CONTROL, DEFORM, FINGER, FOOT, HAND, Meaning, TIP, TWIST, Words};
use crate::edit::activity::activities;
use crate::edit::pose::Pose;
use crate::model::{Character, Clip, Side};

/// What a skeleton is read for, which decides between two sets of bones that could each be the body.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// To take motion: the bones that carry the skin are meant.
    Target,
    /// To give motion: the bones that move are meant.
    Source,
}

/// The nodes that could be bones, with their words and their places in one pose.
pub struct Tree {
    /// Parents first.
    pub nodes: Vec<usize>,
    pub words: Vec<Words>,
    pub positions: Vec<DVec3>,
    /// The nearest ancestor that could be a bone.
    pub parents: Vec<Option<usize>>,
    pub children: Vec<Vec<usize>>,
    pub depths: Vec<usize>,
    /// Whether a skin lists the node.
    pub is_joint: Vec<bool>,
    /// Whether some vertex follows the node.
    pub is_weighted: Vec<bool>,
    /// In a source, whether the node moves, or one above it in its limb does.
    is_driven: Vec<bool>,
}

impl Tree {
    pub fn new(character: &Character, pose: &Pose, clips: &[Clip], role: Role) -> Self {
        let (skeleton, count) = (character.skeleton(), character.skeleton().nodes().len());
        let words: Vec<Words> = skeleton.nodes().iter().map(|node| Words::new(node.name())).collect();
        let mut is_joint = vec![false; count];
        character.skins().iter().flat_map(|skin| skin.joints()).for_each(|&joint| is_joint[joint] = true);

        // A Rigify rig holds the body several times over, and marks the copy that moves the mesh.
        let is_marked =
            [HAND, FOOT].iter().all(|&end| words.iter().any(|name| name.has(DEFORM) && name.has(end)));
        let mut is_bone: Vec<bool> = words.iter().map(|name| !is_marked || name.has(DEFORM)).collect();
        // A skinned mesh, or a rigid one on a joint, is often named after the part of the body that it shows.
        let is_above_joint = skeleton.with_ancestors((0..count).filter(|&node| is_joint[node]));
        for primitive in character.primitives().unwrap_or_default() {
            let is_on_joint =
                skeleton.nodes()[primitive.node].parent().is_some_and(|parent| is_joint[parent]);
            is_bone[primitive.node] &=
                is_above_joint[primitive.node] || !(primitive.skin.is_some() || is_on_joint);
        }

        let (is_weighted, mut is_driven) = (weighted_joints(character), vec![false; count]);
        let left_out = if role == Role::Source {
            is_driven = activities(skeleton, clips).iter().map(|activity| activity.moves).collect();
            let moves_skin = Vec::from_iter((0..count).map(|node| is_driven[node] && is_weighted[node]));
            vec![bystanders(skeleton, if moves_skin.contains(&true) { &moves_skin } else { &is_driven })]
        } else {
            let is_copy = Copies::new(character).marks(count);
            let carries_skin = Vec::from_iter((0..count).map(|node| is_weighted[node] && !is_copy[node]));
            vec![bystanders(skeleton, &carries_skin), is_copy]
        };
        for &node in skeleton.parents_first() {
            is_bone[node] &= !left_out.iter().any(|is_out| is_out[node]);
            let in_limb =
                skeleton.nodes()[node].parent().filter(|&parent| words[parent].side == words[node].side);
            is_driven[node] = words[node].side.is_some()
                && (is_driven[node] || in_limb.is_some_and(|parent| is_driven[parent]));
        }

        let nodes: Vec<usize> =
            skeleton.parents_first().iter().copied().filter(|&node| is_bone[node]).collect();
        let parents = skeleton.nearest_ancestors(|node| is_bone[node]);
        let (mut children, mut depths) = (vec![Vec::new(); count], vec![0; count]);
        for (node, parent) in nodes.iter().filter_map(|&node| Some((node, parents[node]?))) {
            children[parent].push(node);
            depths[node] = depths[parent] + 1;
        }
        let positions = pose.model.iter().map(|placement| placement.position).collect();
        Self { nodes, words, positions, parents, children, depths, is_joint, is_weighted, is_driven }
    }

    pub fn distance(&self, from: usize, to: usize) -> f64 {
        self.positions[from].distance(self.positions[to])
    }

    pub fn middle(&self, [left, right]: [usize; 2]) -> DVec3 {
        self.positions[left].midpoint(self.positions[right])
    }

    /// `node`, its parent, and so on to a root.
    pub fn upwards(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&node| self.parents[node])
    }

    /// Everything below `node`, nearest first.
    pub fn below(&self, node: usize) -> Vec<usize> {
        let (mut found, mut next) = (self.children[node].clone(), 0);
        while let Some(&node) = found.get(next) {
            found.extend(&self.children[node]);
            next += 1;
        }
        found
    }

    /// The lowest node that is, or is above, both.
    pub fn fork(&self, mut a: usize, mut b: usize) -> Option<usize> {
        while a != b {
            let deeper = if self.depths[a] > self.depths[b] { &mut a } else { &mut b };
            *deeper = self.parents[*deeper]?;
        }
        Some(a)
    }

    /// `end` and its ancestors, top first, as far as they are not also `other` or above it.
    pub fn branch(&self, end: usize, other: usize) -> Vec<usize> {
        let fork = self.fork(end, other);
        let mut branch: Vec<usize> = self.upwards(end).take_while(|&node| Some(node) != fork).collect();
        branch.reverse();
        branch
    }

    /// Whether the name says that this is no control, twist bone or tip.
    pub fn is_plain(&self, node: usize) -> bool {
        !self.words[node].has_any(&[CONTROL, TWIST, TIP])
    }

    /// Of `nodes`, the one that is most like the bone of that meaning and side.
    pub fn best(&self, nodes: &[usize], side: Option<Side>, meaning: Meaning) -> Option<usize> {
        let fits = |node: usize| {
            let words = &self.words[node];
            words.side == side
                && words.has(meaning)
                && !words.has_any(&[TWIST, TIP, FINGER])
                && words.finger().is_none()
        };
        let rank = |&node: &usize| {
            let is_on_limb = self.parents[node].is_some_and(|parent| self.words[parent].side == side);
            let nearest = Reverse((self.depths[node], node));
            let is_driven = self.is_driven[node] && self.is_plain(node) && is_on_limb;
            (is_driven, self.is_weighted[node], self.is_plain(node), self.is_joint[node], is_on_limb, nearest)
        };
        let best = nodes.iter().copied().filter(|&node| fits(node)).max_by_key(rank)?;
        // Where a wrist has a hand below it, or an ankle a foot, the first of the two is the one that bends.
        self.upwards(best).take_while(|&node| node == best || (fits(node) && self.is_plain(node))).last()
    }
}

/// For each node, whether some skinned vertex follows it.
pub fn weighted_joints(character: &Character) -> Vec<bool> {
    let mut weighted = vec![false; character.skeleton().nodes().len()];
    // Primitives can share a mesh, so a small file can have a great many vertices.
    let mut seen = std::collections::HashSet::new();
    for primitive in character.primitives().unwrap_or_default() {
        let is_new = |&skin: &usize| seen.insert((std::sync::Arc::as_ptr(&primitive.mesh), skin));
        let Some(skin) = primitive.skin.filter(is_new) else { continue };
        let (joints, mesh) = (character.skins()[skin].joints(), &primitive.mesh);
        for (&joint, _) in mesh.joints().iter().zip(mesh.weights()).filter(|&(_, &weight)| weight > 0.0) {
            weighted[joints[joint as usize]] = true;
        }
    }
    weighted
}

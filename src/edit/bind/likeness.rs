//! How alike two skeletons are, where their names match.

use glam::DVec3;

use super::partners::{Partners, joints};
use crate::edit::activity::{Activity, activities};
use crate::edit::pose::{Placement, Pose, degrees, twist_angle};
use crate::model::{Character, Clip, Convention};

/// Sizes and scales may be this many times each other, and still be alike.
const SIZE_RATIO: f64 = 1.25;

/// Two characters, with their nodes paired by name.
pub struct Match<'a> {
    pub target: &'a Character,
    pub source: &'a Character,
    pub activity: Vec<Activity>,
    pub partners: Partners,
    pub target_rest: Pose,
    pub source_rest: Pose,
    /// For each node of the source, its nearest ancestor with a partner.
    source_links: Vec<Option<usize>>,
    target_links: Vec<Option<usize>>,
    /// For each node of the source, whether it is placed in the world and not on a joint: the top joints,
    /// and hips below a root bone.
    pub is_free: Vec<bool>,
    /// For each node of the source, whether a moving node without a partner comes between it and its link.
    pub is_carried: Vec<bool>,
}

/// The offset of a joint from its parent, in both skeletons.
pub struct Bone {
    /// The joint and its parent, in the source.
    pub nodes: [usize; 2],
    pub source: DVec3,
    pub target: DVec3,
}

impl<'a> Match<'a> {
    pub fn new(target: &'a Character, source: &'a Character) -> Self {
        let (skeleton, activity) = (source.skeleton(), activities(source.skeleton(), source.clips()));
        let (partners, source_rest) = (Partners::new(target, source, &activity), Pose::rest(skeleton));
        let has_partner = |node: usize| partners.of_source[node].is_some();
        let keyed_above = skeleton.nearest_ancestors(|node| has_partner(node) && activity[node].is_keyed);
        let mut children = vec![0; activity.len()];
        skeleton.nodes().iter().filter_map(|node| node.parent()).for_each(|parent| children[parent] += 1);

        let (mut is_free, mut is_carried) = (vec![true; activity.len()], vec![false; activity.len()]);
        for &node in skeleton.parents_first() {
            let Some(parent) = skeleton.nodes()[node].parent() else { continue };
            is_carried[node] = !has_partner(parent) && (activity[parent].moves || is_carried[parent]);
            if let Some(above) = keyed_above[node] {
                let position = |node: usize| source_rest.model[node].position;
                let is_root = is_free[above] && position(above).length() < 0.1 * position(node).length();
                is_free[node] =
                    is_root && activity[node].is_placed && (activity[node].slides || children[node] > 1);
            }
        }
        Self {
            source_links: skeleton.nearest_ancestors(has_partner),
            target_links: target.skeleton().nearest_ancestors(|node| partners.of_target[node].is_some()),
            target_rest: Pose::rest(target.skeleton()),
            target,
            source,
            activity,
            partners,
            source_rest,
            is_free,
            is_carried,
        }
    }

    /// The pairs whose source node has keys.
    pub fn keyed_pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        self.partners.pairs().filter(|&(node, _)| self.activity[node].is_keyed)
    }

    /// The tracks of `clip` as they are, on the partners of their nodes.
    pub fn copied(&self, clip: &Clip) -> Clip {
        let mut copied = Clip::new(clip.name());
        let partnered =
            clip.tracks().filter_map(|(node, tracks)| Some((self.partners.of_source[node]?, tracks.clone())));
        copied.tracks_mut().extend(partnered);
        copied
    }

    /// Whether the names that match are most of what moves, or most of the target.
    pub fn covers_most(&self) -> bool {
        let moving = self.activity.iter().filter(|activity| activity.moves).count();
        let (is_joint, bound) = (joints(self.target), self.keyed_pairs().count());
        let bound_moving = self.keyed_pairs().filter(|&(node, _)| self.activity[node].moves).count();
        bound > 0
            && (2 * bound_moving >= moving
                || 2 * bound >= is_joint.iter().filter(|&&is_joint| is_joint).count())
    }

    /// Whether the nearest ancestors with partners, of a node and of its partner, are each other's.
    fn hangs_alike(&self, node: usize, partner: usize) -> bool {
        self.source_links[node].and_then(|link| self.partners.of_source[link]) == self.target_links[partner]
    }

    /// Every joint that is at a fixed offset from the same joint in both, each in that joint's own space.
    pub fn bones(&self) -> Vec<Bone> {
        let is_joint = joints(self.target);
        let bone = |(node, partner): (usize, usize)| {
            let (link, own) = (self.source_links[node]?, self.activity[node].offset?);
            let placed = self.source_rest.above(self.source.skeleton(), node);
            let position = placed.position + placed.rotation * (placed.scale * own);
            let source = self.source_rest.model[link].local_translation(position);
            let target_link = &self.target_rest.model[self.target_links[partner]?];
            let target = target_link.local_translation(self.target_rest.model[partner].position);
            let counts = is_joint[partner] && !self.is_free[node] && self.hangs_alike(node, partner);
            (counts && source.is_finite() && target.is_finite()).then_some(Bone {
                nodes: [node, link],
                source,
                target,
            })
        };
        self.partners.pairs().filter_map(bone).collect()
    }

    /// Whether each child's offset points the same way in both, and no bone is rolled about that offset.
    pub fn has_same_axes(&self, bones: &[Bone]) -> bool {
        let length = |bone: &Bone| (bone.source * self.source_rest.model[bone.nodes[1]].scale).length();
        let longest = bones.iter().map(length).fold(0.0, f64::max);
        // A rest rotation proves nothing, but the poses that two meshes were modelled in do.
        let modelled = Pose::modelled(self.source).zip(Pose::modelled(self.target));
        let is_rolled = |bone: &Bone| {
            let (link, partner) = (bone.nodes[1], self.partners.of_source[bone.nodes[1]]);
            let Some(((source, target), partner)) = modelled.as_ref().zip(partner) else { return false };
            let change = source.locals[link].rotation.conjugate() * target.locals[partner].rotation;
            !self.is_free[link] && twist_angle(change, bone.source.normalize()).abs().to_degrees() > 40.0
        };
        // Characters on one rig differ most in their short bones, such as those of the face.
        let (mut measured, mut short_and_apart) = (0, 0);
        for bone in bones.iter().filter(|bone| length(bone) > 0.02 * longest) {
            let allowed = if length(bone) > 0.4 * longest { 15.0 } else { 35.0 };
            let is_apart = degrees(bone.source, bone.target) > allowed || is_rolled(bone);
            if is_apart && length(bone) > 0.2 * longest {
                return false;
            }
            (measured, short_and_apart) = (measured + 1, short_and_apart + usize::from(is_apart));
        }
        5 * short_and_apart <= measured
    }

    /// Why the keys would not look the same if they were copied as they are.
    pub fn difference(&self) -> Option<&'static str> {
        let bones = self.bones();
        let [source_size, target_size] = [|bone: &Bone| bone.source, |bone: &Bone| bone.target]
            .map(|offset| bones.iter().map(|bone| offset(bone).length()).sum::<f64>());
        let is_joint = joints(self.target);
        let hangs_otherwise = |(node, partner): (usize, usize)| {
            let is_keyed = self.activity[node].is_keyed;
            (self.is_carried[node] && (is_keyed || is_joint[partner]))
                || (is_keyed && !self.is_free[node] && !self.hangs_alike(node, partner))
        };
        let faces_back = |character: &Character| character.convention == Convention::Vrm0;
        let are_vrm = self.source.convention.is_vrm() && self.target.convention.is_vrm();
        if self.partners.pairs().any(hangs_otherwise) {
            Some("their hierarchies differ")
        } else if !self.has_same_axes(&bones) {
            Some("their bones have other axes")
        } else if !is_within_ratio(source_size, target_size) {
            Some("their sizes differ")
        } else if are_vrm && faces_back(self.source) != faces_back(self.target) {
            Some("they face opposite ways")
        } else if !self.keyed_pairs().all(|(node, partner)| self.has_same_space(node, partner)) {
            Some("the spaces above their joints differ")
        } else {
            None
        }
    }

    /// Whether a node's keys mean the same below its partner's parent as below its own.
    fn has_same_space(&self, node: usize, partner: usize) -> bool {
        let ours = self.target_rest.above(self.target.skeleton(), partner);
        let theirs = self.source_rest.above(self.source.skeleton(), node);
        // Below a joint, and below a root bone whose own keys are copied, only the nodes in between count.
        let link =
            self.source_links[node].filter(|&link| !self.is_free[node] || self.activity[link].is_keyed);
        let our_link = link.and_then(|link| self.partners.of_source[link]);
        let seen_from = |pose: &Pose, link: Option<usize>, placed: Placement| {
            let link = link.map_or(Placement::ORIGIN, |link| pose.model[link]);
            (
                link.local_rotation(placed.rotation),
                placed.scale / link.scale,
                link.local_translation(placed.position),
            )
        };
        let (ours, theirs) =
            (seen_from(&self.target_rest, our_link, ours), seen_from(&self.source_rest, link, theirs));
        // A character may stand anywhere. But a height that one file gives the parent, and the other the
        // node itself, would be counted twice or not at all.
        let own = [&self.target_rest.locals[partner], &self.source_rest.locals[node]]
            .map(|local| local.translation * ours.1);
        let (lift, own_change) = ((ours.2 - theirs.2).length(), own[0].distance(own[1]));
        let reach = own[0].length().max(own[1].length());
        let is_lifted = self.activity[node].is_placed && lift > 0.25 * reach && own_change > 0.25 * reach;
        let is_turned = ours.0.angle_between(theirs.0).to_degrees() > 5.0;
        let is_scaled = (0..3).any(|axis| !is_within_ratio(ours.1[axis], theirs.1[axis]));
        !(is_lifted || is_turned || is_scaled)
    }
}

/// Whether two numbers of one sign are within [`SIZE_RATIO`] of each other. What is no number says nothing.
fn is_within_ratio(a: f64, b: f64) -> bool {
    (a / b).is_nan() || (SIZE_RATIO.recip()..=SIZE_RATIO).contains(&(a / b))
}

//! Skeletons that can play each other's clips as they are stored: those with one hierarchy and the same bone axes.

use crate::compile::{NodeUses, Uses};
use crate::model::Skeleton;

/// Two bones have the same axes while their offsets point within this many degrees of each other.
const MOST_DEGREES: f32 = 30.0;
/// An offset under this share of the longest is no bone: its direction and its length say nothing.
const SHORTEST_BONE: f64 = 0.1;

#[derive(Debug)]
pub(super) struct Family {
    /// The first member, which the others are held against.
    founder: Skeleton,
    is_bone: Vec<bool>,
    pub members: usize,
    /// All that its clips have needed. It only grows, and `revision` counts the times that it has.
    pub uses: NodeUses,
    pub any_uses: Uses,
    pub revision: u32,
}

impl Family {
    pub fn new(founder: &Skeleton) -> Self {
        let (is_bone, uses) = (bones(&offsets(founder)), NodeUses::none(founder.nodes().len()));
        Self { founder: founder.clone(), is_bone, members: 0, uses, any_uses: Uses::NONE, revision: 0 }
    }

    /// Why `skeleton` is no member, if it is none.
    pub fn difference(&self, skeleton: &Skeleton) -> Option<String> {
        let (ours, theirs, is_bone) = (self.founder.nodes(), skeleton.nodes(), bones(&offsets(skeleton)));
        if ours.len() != theirs.len() {
            return Some(format!("they have {} and {} nodes", ours.len(), theirs.len()));
        }
        ours.iter().zip(theirs).enumerate().find_map(|(node, (ours, theirs))| {
            let ([a, b], are_bones) = ([ours.rest(), theirs.rest()], self.is_bone[node] && is_bone[node]);
            let cause = if ours.parent() != theirs.parent() {
                "has another parent"
            } else if are_bones && a.translation.angle_between(b.translation).to_degrees() > MOST_DEGREES {
                "points another way from its parent"
            } else if (a.scale - b.scale).abs().cmpgt(0.01 * a.scale.abs()).any() {
                "has another scale at rest"
            } else {
                return None;
            };
            Some(format!("{} {cause}", skeleton.place(node)))
        })
    }

    /// For each node of a member, the length that its translations are in proportion to. That is its own bone's;
    /// or for a root at the origin, whose translation is travel, that of all bones together.
    pub fn lengths(&self, skeleton: &Skeleton) -> Vec<f32> {
        let offsets = offsets(skeleton);
        let (longest, total) = (offsets.iter().copied().fold(0.0, f64::max), offsets.iter().sum::<f64>());
        let length =
            |(&own, &is_bone): (&f64, &bool)| if is_bone { own.max(0.01 * longest) } else { total } as f32;
        offsets
            .iter()
            .zip(&self.is_bone)
            .map(length)
            .map(|length| if length.is_normal() { length } else { 1.0 })
            .collect()
    }

    /// Counts one more member. Where its rest pose is not the founder's, no back end may take that for granted.
    pub fn join(&mut self, skeleton: &Skeleton) {
        let mut uses = NodeUses::none(skeleton.nodes().len());
        for ((ours, theirs), uses) in self.founder.nodes().iter().zip(skeleton.nodes()).zip(&mut uses.0) {
            let [a, b] = [ours.rest(), theirs.rest()];
            // A translation that no clip has is always taken from the character itself.
            let differs = [false, a.rotation != b.rotation, a.scale != b.scale];
            *uses = differs.map(|differs| if differs { Uses::CONSTANT } else { Uses::NONE });
        }
        self.members += 1;
        self.add_uses(&uses);
    }

    pub fn add_uses(&mut self, uses: &NodeUses) {
        let before = self.uses.clone();
        self.uses.add(uses);
        self.any_uses = self.uses.by_part().into_iter().fold(Uses::NONE, |all, uses| all | uses);
        self.revision += u32::from(self.uses != before);
    }
}

/// How far each node rests from its parent, in model space.
fn offsets(skeleton: &Skeleton) -> Vec<f64> {
    let rest = skeleton.rest_model();
    let above = |node: usize| {
        skeleton.nodes()[node].parent().map_or(glam::DVec3::ZERO, |parent| rest[parent].translation)
    };
    (0..rest.len()).map(|node| rest[node].translation.distance(above(node))).collect()
}

fn bones(offsets: &[f64]) -> Vec<bool> {
    let longest = offsets.iter().copied().fold(0.0, f64::max);
    offsets.iter().map(|&offset| offset > SHORTEST_BONE * longest).collect()
}

//! A pose of a rig, to be taken up by another file of the same rig.

use super::likeness::Match;
use crate::edit::pose::{Pose, degrees, median, rest_of};
use crate::model::{Character, DTransform, Node, Skeleton, Transform};

/// A skeleton that rests in the pose.
pub struct Posed(Character);

impl Posed {
    /// It fails only if the pose is not finite.
    pub fn new(skeleton: &Skeleton, pose: &Pose) -> Result<Self, String> {
        let node = |(own, local): (&Node, &DTransform)| {
            let rest =
                Transform::new(local.translation.as_vec3(), local.rotation.as_quat(), local.scale.as_vec3());
            Node::new(own.name(), own.parent(), rest)
        };
        let skeleton = Skeleton::new(Vec::from_iter(skeleton.nodes().iter().zip(&pose.locals).map(node)));
        skeleton.map(|skeleton| Self(Character::new(skeleton))).map_err(|error| error.to_string())
    }

    /// The same pose of `file`, with its own lengths; or why it is of another rig. The `needed` nodes must be in both.
    pub fn on(&self, file: &Character, mut needed: impl Iterator<Item = usize>) -> Result<Pose, String> {
        let (both, skeleton) = (Match::new(&self.0, file), file.skeleton());
        if let Some(node) = needed.find(|&node| both.partners.of_source[node].is_none()) {
            return Err(format!("it has no joint for {}", skeleton.place(node)));
        }
        let bones = both.bones();
        if !both.has_same_axes(&bones) {
            return Err("its bones have other axes".into());
        }
        let ratios = bones.iter().map(|bone| bone.source.length() / bone.target.length());
        let ratio = median(ratios.filter(|ratio| ratio.is_normal())).unwrap_or(1.0);
        Ok(Pose::new(skeleton, |node, parent| {
            let rest = rest_of(&skeleton.nodes()[node]);
            let Some(partner) = both.partners.of_source[node] else { return rest };
            let theirs = ratio * both.target_rest.locals[partner].translation;
            let own = both.activity[node].offset.filter(|&own| degrees(own, theirs) < 15.0);
            let rotation = parent.local_rotation(both.target_rest.model[partner].rotation);
            DTransform { translation: own.unwrap_or(theirs), rotation, ..rest }
        }))
    }
}

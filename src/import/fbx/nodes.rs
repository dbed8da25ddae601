//! The hierarchy.

use glam::{DQuat, DVec3, Vec3};
use ufbx::Scene;

use crate::error::{Error, Result};
use crate::import::Limits;
use crate::model::{Node, Skeleton, Transform};

/// The scene's nodes in the skeleton's order. ufbx lists an implied root first, which is no node of the file.
pub(super) fn all(scene: &Scene) -> impl Iterator<Item = &ufbx::Node> {
    scene.nodes.into_iter().skip(1)
}

/// A node's index in the skeleton, unless it is the implied root.
pub(super) fn index_of(node: &ufbx::Node) -> Option<usize> {
    (node.element.typed_id as usize).checked_sub(1)
}

pub(super) fn skeleton(scene: &Scene, limits: &Limits) -> Result<Skeleton> {
    let count = all(scene).count();
    if count == 0 {
        return Err(Error::invalid("the FBX file has no nodes, so there is nothing to pose"));
    }
    limits.check_nodes(count)?;
    let node = |node: &ufbx::Node| {
        Node::new(name(node), node.parent.as_deref().and_then(index_of), transform(&node.local_transform))
    };
    let skeleton = Skeleton::new(Vec::from_iter(all(scene).map(node)))?;
    limits.check_depth(skeleton.depth()).map(|()| skeleton)
}

/// The node of the file that `node` is, or that it helps.
pub(super) fn owner(mut node: &ufbx::Node) -> &ufbx::Node {
    while let Some(parent) =
        node.parent.as_deref().filter(|_| node.is_scale_helper || node.is_geometry_transform_helper)
    {
        node = parent;
    }
    node
}

/// A helper is named after its owner, so that its tracks find it again in another file of the same rig.
fn name(node: &ufbx::Node) -> String {
    let suffix = match (node.is_scale_helper, node.is_geometry_transform_helper) {
        (true, _) => Node::SCALE_HELPER,
        (_, true) => " (geometry helper)",
        _ => "",
    };
    format!("{}{suffix}", owner(node).element.name)
}

pub(super) fn vector(vector: ufbx::Vec3) -> Vec3 {
    DVec3::new(vector.x, vector.y, vector.z).as_vec3()
}

pub(super) fn transform(&ufbx::Transform { translation, rotation, scale }: &ufbx::Transform) -> Transform {
    let rotation = DQuat::from_xyzw(rotation.x, rotation.y, rotation.z, rotation.w).as_quat();
    Transform::new(vector(translation), rotation, vector(scale))
}

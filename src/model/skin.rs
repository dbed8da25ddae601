//! The joints that a mesh is bound to.

use glam::{DMat4, Mat4};

use super::{Skeleton, check_affine};
use crate::error::{Error, Result, check_each, check_index, check_length};

/// Joints and their inverse bind matrices. Skinning matrices come in this order.
///
/// ```
/// use arcpose::{Node, Skeleton, Skin, Transform, glam::Vec3};
///
/// let skeleton = Skeleton::new([Node::new("hips", None, Transform::from_translation(Vec3::Y))])?;
/// let skin = Skin::from_rest_pose(&skeleton, [0])?;
/// assert_eq!(skin.inverse_binds()[0].w_axis.y, -1.0);
/// # Ok::<(), arcpose::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[doc(alias = "bind pose", alias = "inverse bind matrices")]
pub struct Skin {
    joints: Vec<usize>,
    inverse_binds: Vec<Mat4>,
}

impl Skin {
    /// `joints` are node indices, in any order, each with its inverse bind matrix.
    pub fn new(joints: impl Into<Vec<usize>>, inverse_binds: impl Into<Vec<Mat4>>) -> Result<Self> {
        let (joints, inverse_binds): (Vec<usize>, Vec<Mat4>) = (joints.into(), inverse_binds.into());
        if joints.is_empty() {
            return Err(Error::invalid("a skin needs at least one joint"));
        }
        check_length("inverse bind matrices", joints.len(), inverse_binds.len())?;
        check_each("inverse bind matrix", &inverse_binds, check_affine)?;
        Ok(Self { joints, inverse_binds })
    }

    /// A skin for a mesh that was modelled around the skeleton's rest pose.
    pub fn from_rest_pose(skeleton: &Skeleton, joints: impl Into<Vec<usize>>) -> Result<Self> {
        let (joints, model): (Vec<usize>, _) = (joints.into(), skeleton.rest_model());
        check_each("joint", &joints, |&node| check_index("node", node, model.len()))?;
        let inverse = |&node: &usize| DMat4::from(model[node].inverse()).as_mat4();
        let inverse_binds: Vec<Mat4> = joints.iter().map(inverse).collect();
        Self::new(joints, inverse_binds)
    }

    /// The node index of each joint.
    pub fn joints(&self) -> &[usize] {
        &self.joints
    }

    /// For each joint, from the mesh's space to the joint's.
    pub fn inverse_binds(&self) -> &[Mat4] {
        &self.inverse_binds
    }
}

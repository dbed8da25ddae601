//! What a stage says of itself, and what it is given to plan with.

use glam::{DAffine3, Mat4, Vec3A};

use crate::compile::format::Texel;
use crate::error::Result;
use crate::model::Skeleton;
use crate::request::Output;

/// A stage's program for one level of detail.
pub(crate) trait Stage: Sized {
    fn needs(output: &Output) -> Needs;

    /// It is called only where at least one part is kept.
    fn plan(site: &Site<'_>) -> Result<Self>;

    /// The program as its shader reads it.
    fn to_texels(&self) -> Vec<Texel>;

    /// Its dispatches, with `lanes` for each instance. A batch has only one program, and they may be fitted to that.
    #[cfg_attr(
        not(any(feature = "wgpu30", feature = "wgpu31")),
        allow(dead_code, reason = "only a GPU has them")
    )]
    fn kernels(fitted: Option<&Self>, lanes: u32) -> Vec<StageKernel>;
}

#[derive(Debug)]
pub(crate) struct Needs {
    /// What one of its parts is called in an error.
    pub part: &'static str,
    /// The nodes of each part. Each must have a matrix in the output, and a level of detail that leaves one out leaves
    /// out that part.
    pub parts: Vec<Vec<usize>>,
    /// Its inputs: this many of an instance's goals, after those of the stages before it.
    pub goals: usize,
    /// The texels that an instance keeps from one frame to the next.
    pub state: usize,
}

/// What goes into a kernel beside the stage's own file.
#[derive(Debug)]
#[cfg_attr(
    not(any(feature = "wgpu30", feature = "wgpu31")),
    allow(dead_code, reason = "only a GPU reads it")
)]
pub(crate) struct StageKernel {
    pub files: Vec<&'static str>,
    pub constants: Vec<(&'static str, u32)>,
}

/// The node and the inverse bind matrix of each matrix of an output.
pub(crate) type Matrices = [(usize, Mat4)];

/// One level of detail of one character.
pub(crate) struct Site<'a> {
    pub skeleton: &'a Skeleton,
    /// Each node's model matrix at rest.
    pub rest: &'a [DAffine3],
    pub output: &'a Output,
    pub matrices: &'a Matrices,
    /// For each of the stage's parts, whether this level has it.
    pub kept: &'a [bool],
}

/// A node that a stage moves.
#[derive(Clone, Debug, Default)]
pub(crate) struct Joint {
    /// In the space that its matrix takes to the world.
    pub origin: Vec3A,
    pub matrix: u32,
    /// The other matrices of the nodes from this joint down, short of the next joint of its chain.
    pub followers: Vec<u32>,
}

/// A matrix that says where `node` is, and the bind matrix that makes it the node's own. The last is taken, since
/// attachments, which come last, need none.
pub(super) fn find_matrix(matrices: &Matrices, node: usize) -> Option<(u32, DAffine3)> {
    let own = matrices.iter().enumerate().rev().filter(|(_, (own, _))| *own == node);
    own.map(|(index, (_, inverse))| (index as u32, DAffine3::from_mat4(inverse.as_dmat4()).inverse()))
        .find(|(_, bind)| bind.as_affine3a().is_finite())
}

impl Site<'_> {
    pub fn bind(&self, node: usize) -> (u32, DAffine3) {
        find_matrix(self.matrices, node).unwrap_or_default()
    }

    /// A direction of model space at rest, as the matrix of `node` takes it.
    pub fn direction(&self, node: usize, direction: glam::DVec3) -> glam::DVec3 {
        (self.bind(node).1 * self.rest[node].inverse()).transform_vector3(direction)
    }

    /// The joints of `chain`. Where they need not `have_matrices`, any that they do have count as followers.
    pub fn joints(&self, chain: &[usize], have_matrices: bool) -> Vec<Joint> {
        let joint = |&node: &usize| {
            let (matrix, bind) = self.bind(node);
            Joint { origin: bind.translation.as_vec3a(), matrix, followers: Vec::new() }
        };
        let mut joints: Vec<Joint> = chain.iter().map(joint).collect();
        let above = self.skeleton.nearest_ancestors(|node| chain.contains(&node));
        for (index, &(node, _)) in self.matrices.iter().enumerate() {
            let place = |node: usize| chain.iter().position(|&joint| joint == node);
            let leader = place(node).or_else(|| above[node].and_then(place));
            if let Some(leader) =
                leader.filter(|&leader| !have_matrices || joints[leader].matrix != index as u32)
            {
                joints[leader].followers.push(index as u32);
            }
        }
        joints
    }
}

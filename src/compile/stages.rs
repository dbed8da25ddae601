//! An output's constraints, as stages that work on its finished matrices.
//!
//! A stage finds a rigid move for each of its joints, and applies it to the matrices that follow that joint. So the
//! pose kernels know nothing of constraints, and a stage costs only as much as the matrices that it moves.
//!
//! ```text
//! texels   5 for each stage | for each stage: 2 for each joint, then 1 for each of their followers
//! stage    kind, goal, joints, their address | direction, limit | the end's x axis | its y axis | where each lane's followers end
//! joint    origin, matrix | the address of its first follower, and of the end of them
//! follower matrix, joint; and the same of another, in the order of the lanes that own them
//! ```
//!
//! Addresses count from the first stage. Where several lanes share an instance, each matrix belongs to one of them,
//! since a lane need not see what another has written to a buffer. The first lane solves, so it has the joints.

use glam::{DAffine3, DVec3, Mat4, Vec3A};

use super::format::{Texel, shared_constants};
use crate::error::{At, Error, Result, check_limit};
use crate::model::Skeleton;
use crate::request::ik::{Constraint, Kind};

shared_constants! {
    CONSTANTS:
    STAGE_LIMB = 0;
    STAGE_AIM = 1;
    /// Moves with the lowest of the feet, which are the stages after it. Its `goal` is their number.
    STAGE_HIPS = 2;
    STAGE_FOOT = 3;
    STAGE_TEXELS = 5;
    /// The lanes that share an instance, in the shape that has more than one.
    SHARING_LANES = 4;
    STAGE_JOINTS = Constraint::MAX_CHAIN as u32;
}

/// Points and directions are in the space that their joint's matrix takes to the world.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stage {
    pub kind: u32,
    pub goal: u32,
    /// The way that a limb bends, at its first joint. Or the way that an aim faces, at its last; a goal that is
    /// nearer than the length of this one fades out.
    pub direction: Vec3A,
    /// The share of a limb to soften, or an aim's largest angle.
    pub limit: f32,
    /// The x and y axes of a limb's end.
    pub axes: [Vec3A; 2],
    pub joints: Vec<Joint>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Joint {
    pub origin: Vec3A,
    pub matrix: u32,
    /// The other matrices of the nodes from this joint down, short of the stage's next joint. The hips need not have
    /// a matrix, so for them these are all.
    pub followers: Vec<u32>,
}

/// The node and the inverse bind matrix of each matrix of an output.
type Matrices = [(usize, Mat4)];

/// The stages for the matrices in `kept`. A constraint that needs one of `whole` that is not kept has none.
pub(super) fn stages(
    skeleton: &Skeleton,
    constraints: &[Constraint],
    whole: &Matrices,
    kept: &Matrices,
) -> Result<Vec<Stage>> {
    let (mut stages, mut goal) = (Vec::new(), 0);
    let rest = if constraints.is_empty() { Vec::new() } else { skeleton.rest_model() };
    for (index, constraint) in constraints.iter().enumerate() {
        let planner = Planner { skeleton, rest: &rest, matrices: kept, constraint };
        planner.check(whole).at(|| format!("constraint {index}"))?;
        if constraint.joints().iter().all(|&node| find_matrix(kept, node).is_some()) {
            planner.push(goal, &mut stages);
        }
        goal += constraint.goals() as u32;
    }
    let moved = stages.iter().flat_map(|stage| &stage.joints).map(|joint| joint.followers.len() as u64);
    // A software driver ends an invocation's loops after 65,535 rounds.
    check_limit("matrices that the constraints move, all told", moved.sum(), 50_000).map(|()| stages)
}

/// A matrix that says where `node` is, and the bind matrix that makes it the node's own. The last is taken, since
/// attachments, which come last, need none.
fn find_matrix(matrices: &Matrices, node: usize) -> Option<(u32, DAffine3)> {
    let own = matrices.iter().enumerate().rev().filter(|(_, (own, _))| *own == node);
    own.map(|(index, (_, inverse))| (index as u32, DAffine3::from_mat4(inverse.as_dmat4()).inverse()))
        .find(|(_, bind)| bind.as_affine3a().is_finite())
}

struct Planner<'a> {
    skeleton: &'a Skeleton,
    rest: &'a [DAffine3],
    matrices: &'a Matrices,
    constraint: &'a Constraint,
}

impl Planner<'_> {
    fn check(&self, whole: &Matrices) -> Result<()> {
        self.constraint.joints().iter().try_for_each(|&node| {
            let cause = if find_matrix(whole, node).is_none() {
                "the output has no matrix that says where it is; add one with Output::attach"
            } else if !self.rest[node].inverse().as_affine3a().is_finite() {
                "it has a scale of zero at rest"
            } else {
                return Ok(());
            };
            Err(Error::invalid(cause).at(self.skeleton.place(node)))
        })
    }

    fn push(&self, goal: u32, stages: &mut Vec<Stage>) {
        match &self.constraint.kind {
            Kind::TwoBone(joints) => stages.push(self.limb(STAGE_LIMB, goal, *joints)),
            Kind::Aim(chain) => stages.push(self.aim(goal, chain)),
            Kind::Feet { hips, legs } => {
                let (goal_count, joints) = (legs.len() as u32, self.joints(&[*hips], false));
                stages.push(Stage { kind: STAGE_HIPS, goal: goal_count, joints, ..Stage::default() });
                stages.extend((goal..).zip(legs).map(|(goal, &leg)| self.limb(STAGE_FOOT, goal, leg)));
            }
        }
    }

    fn limb(&self, kind: u32, goal: u32, joints: [usize; 3]) -> Stage {
        let [root, middle, end] = joints.map(|node| self.rest[node].translation);
        let offset = (middle - root).reject_from_normalized((end - root).normalize_or_zero());
        let is_bent = offset.length() > 0.01 * (root.distance(middle) + middle.distance(end));
        let at_rest = if is_bent { offset } else { DVec3::Z };
        let bend = self.constraint.direction.map_or(at_rest, |direction| direction.as_dvec3());
        Stage {
            kind,
            goal,
            direction: self.direction(joints[0], bend).normalize_or_zero().as_vec3a(),
            limit: self.constraint.soften,
            axes: [DVec3::X, DVec3::Y].map(|axis| self.bind(joints[2]).1.transform_vector3(axis).as_vec3a()),
            joints: self.joints(&joints, true),
        }
    }

    fn aim(&self, goal: u32, chain: &[usize]) -> Stage {
        let (last, forward) =
            (chain[chain.len() - 1], self.constraint.direction.map_or(DVec3::Z, |d| d.as_dvec3()));
        let eye = self.rest[last].translation;
        let size = self.rest.iter().map(|node| node.translation.distance(eye)).fold(0.0, f64::max);
        let near = 0.01 * if size > 0.0 { size } else { 1.0 };
        Stage {
            kind: STAGE_AIM,
            goal,
            direction: self.direction(last, forward.normalize() * near).as_vec3a(),
            limit: self.constraint.max_angle,
            joints: self.joints(chain, true),
            ..Stage::default()
        }
    }

    fn bind(&self, node: usize) -> (u32, DAffine3) {
        find_matrix(self.matrices, node).unwrap_or_default()
    }

    /// A direction of model space at rest, as the matrix of `node` takes it.
    fn direction(&self, node: usize, direction: DVec3) -> DVec3 {
        (self.bind(node).1 * self.rest[node].inverse()).transform_vector3(direction)
    }

    fn joints(&self, chain: &[usize], have_matrices: bool) -> Vec<Joint> {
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

/// `stages` as the kernels read them.
pub(super) fn to_texels(stages: &[Stage]) -> Vec<Texel> {
    let with =
        |vector: Vec3A, last: u32| Texel([vector.x.to_bits(), vector.y.to_bits(), vector.z.to_bits(), last]);
    let mut texels = vec![Texel::default(); stages.len() * STAGE_TEXELS as usize];
    let solved = Vec::from_iter(stages.iter().flat_map(|stage| &stage.joints).map(|joint| joint.matrix));
    let lane_of = |matrix: u32| if solved.contains(&matrix) { 0 } else { matrix % SHARING_LANES };
    for (index, stage) in stages.iter().enumerate() {
        let (address, count) = (texels.len() as u32, stage.joints.len() as u32);
        let places = (0..).zip(&stage.joints);
        let followers = Vec::from_iter(
            places.flat_map(|(place, joint)| joint.followers.iter().map(move |&own| [own, place])),
        );
        let mut by_lane = followers.clone();
        by_lane.sort_by_cached_key(|&[matrix, _]| lane_of(matrix));
        let end_of = |lane| by_lane.partition_point(|&[matrix, _]| lane_of(matrix) <= lane) as u32;
        texels[index * STAGE_TEXELS as usize..][..STAGE_TEXELS as usize].copy_from_slice(&[
            Texel([stage.kind, stage.goal, count, address]),
            with(stage.direction, stage.limit.to_bits()),
            with(stage.axes[0], 0),
            with(stage.axes[1], 0),
            Texel([0, 1, 2, 3].map(end_of)),
        ]);
        let mut first = address + 2 * count;
        for joint in &stage.joints {
            let end = first + joint.followers.len() as u32;
            texels.extend([with(joint.origin, joint.matrix), Texel([first, end, 0, 0])]);
            first = end;
        }
        texels.extend(followers.iter().zip(&by_lane).map(|(&[a, b], &[c, d])| Texel([a, b, c, d])));
    }
    texels
}

//! Inverse kinematics: an output's constraints, as chains of joints.
//!
//! A chain finds a rigid move for each of its joints, and applies it to the matrices that follow that joint. Its state
//! is the goals as they were last met, if any constraint eases.
//!
//! ```text
//! texels   the number of chains | 5 for each chain | for each chain: 2 for each joint, then 1 for each of their followers
//! chain    kind, goal, joints, their address | direction, limit | the end's x axis, half-life | its y axis |
//!          where each lane's followers end
//! joint    origin, matrix | the address of its first follower, and of the end of them
//! follower matrix, joint; and the same of another, in the order of the lanes that own them
//! ```
//!
//! Addresses count from the first texel. Where several lanes share an instance, each matrix belongs to one of them,
//! since a lane need not see what another has written to a buffer. The first lane solves, so it has the joints.

use glam::{DVec3, Vec3A};

use super::SHARING_LANES;
use super::stage::{Joint, Needs, Site, Stage, StageKernel};
use crate::compile::format::{Texel, shared_constants};
use crate::edit::straight_bend;
use crate::error::{Result, check_limit};
use crate::request::Output;
use crate::request::ik::{Constraint, Goal, Kind};

shared_constants! {
    CONSTANTS:
    CHAIN_LIMB = 0;
    CHAIN_AIM = 1;
    /// Moves with the lowest of the feet, which are the chains after it. Its `goal` is their number.
    CHAIN_HIPS = 2;
    CHAIN_FOOT = 3;
    CHAIN_TEXELS = 5;
    CHAIN_JOINTS = Constraint::MAX_CHAIN as u32;
}

/// Points and directions are in the space that their joint's matrix takes to the world.
#[derive(Clone, Debug, Default)]
pub(crate) struct Chain {
    pub kind: u32,
    pub goal: u32,
    /// The way that a limb bends, at its first joint. Or the way that an aim faces, at its last; a goal that is
    /// nearer than the length of this one fades out.
    pub direction: Vec3A,
    /// The share of a limb to soften, or an aim's largest angle.
    pub limit: f32,
    /// The x and y axes of a limb's end.
    pub axes: [Vec3A; 2],
    /// The seconds in which it closes half of the way to its goal, or 0.
    pub half_life: f32,
    pub joints: Vec<Joint>,
}

#[derive(Clone, Debug)]
pub(crate) struct Program(pub Vec<Chain>);

impl Stage for Program {
    fn needs(output: &Output) -> Needs {
        let (constraints, goals) = (&output.constraints, output.goals());
        let eases = constraints.iter().any(|constraint| constraint.half_life > 0.0);
        Needs {
            part: "constraint",
            parts: constraints.iter().map(|constraint| constraint.joints().to_vec()).collect(),
            goals,
            state: if eases { goals * size_of::<Goal>() / size_of::<Texel>() } else { 0 },
        }
    }

    fn plan(site: &Site<'_>) -> Result<Self> {
        let (mut chains, mut goal) = (Vec::new(), 0);
        for (constraint, &is_kept) in site.output.constraints.iter().zip(site.kept) {
            if is_kept {
                Planner { site, constraint }.push(goal, &mut chains);
            }
            goal += constraint.goals() as u32;
        }
        let moved = chains.iter().flat_map(|chain| &chain.joints).map(|joint| joint.followers.len() as u64);
        // A software driver ends an invocation's loops after 65,535 rounds.
        check_limit("matrices that the constraints move, all told", moved.sum(), 50_000)
            .map(|()| Self(chains))
    }

    fn to_texels(&self) -> Vec<Texel> {
        to_texels(&self.0)
    }

    fn kernels(fitted: Option<&Self>, lanes: u32) -> Vec<StageKernel> {
        let kernel = |first: u32, end: u32, kinds: u32| StageKernel {
            files: vec![if lanes == 1 { "ik/per_instance" } else { "ik/per_group" }],
            constants: [CONSTANTS, &[("FIRST_CHAIN", first), ("END_CHAIN", end), ("KINDS", kinds)]].concat(),
        };
        let Some(Self(chains)) = fitted else { return vec![kernel(0, u32::MAX, u32::MAX)] };
        // A software driver would run the aim's code for every limb too, so there each gets a kernel of its own.
        let together = |a: &Chain, b: &Chain| lanes > 1 || (a.kind == CHAIN_AIM) == (b.kind == CHAIN_AIM);
        let mut end = 0;
        let runs = chains.chunk_by(together).map(|run| {
            end += run.len() as u32;
            kernel(end - run.len() as u32, end, run.iter().fold(0, |kinds, chain| kinds | 1 << chain.kind))
        });
        runs.collect()
    }
}

struct Planner<'a> {
    site: &'a Site<'a>,
    constraint: &'a Constraint,
}

impl Planner<'_> {
    fn push(&self, goal: u32, chains: &mut Vec<Chain>) {
        match &self.constraint.kind {
            Kind::TwoBone(joints) => chains.push(self.limb(CHAIN_LIMB, goal, *joints)),
            Kind::Aim(chain) => chains.push(self.aim(goal, chain)),
            Kind::Feet { hips, legs } => {
                let (goal_count, joints) = (legs.len() as u32, self.site.joints(&[*hips], false));
                chains.push(Chain { kind: CHAIN_HIPS, goal: goal_count, joints, ..Chain::default() });
                chains.extend((goal..).zip(legs).map(|(goal, &leg)| self.limb(CHAIN_FOOT, goal, leg)));
            }
        }
    }

    fn limb(&self, kind: u32, goal: u32, joints: [usize; 3]) -> Chain {
        let [root, middle, end] = joints.map(|node| self.site.rest[node].translation);
        let offset = (middle - root).reject_from_normalized((end - root).normalize_or_zero());
        let is_bent = offset.length() > 0.01 * (root.distance(middle) + middle.distance(end));
        let at_rest =
            || if is_bent { offset } else { straight_bend(self.site.skeleton, self.site.rest, joints) };
        let bend = self.constraint.direction.map_or_else(at_rest, |direction| direction.as_dvec3());
        Chain {
            kind,
            goal,
            direction: self.site.direction(joints[0], bend).normalize_or_zero().as_vec3a(),
            limit: self.constraint.soften,
            half_life: self.constraint.half_life,
            axes: [DVec3::X, DVec3::Y]
                .map(|axis| self.site.bind(joints[2]).1.transform_vector3(axis).as_vec3a()),
            joints: self.site.joints(&joints, true),
        }
    }

    fn aim(&self, goal: u32, chain: &[usize]) -> Chain {
        let (last, forward) =
            (chain[chain.len() - 1], self.constraint.direction.map_or(DVec3::Z, |d| d.as_dvec3()));
        let eye = self.site.rest[last].translation;
        let size = self.site.rest.iter().map(|node| node.translation.distance(eye)).fold(0.0, f64::max);
        let near = 0.01 * if size > 0.0 { size } else { 1.0 };
        Chain {
            kind: CHAIN_AIM,
            goal,
            direction: self.site.direction(last, forward.normalize() * near).as_vec3a(),
            limit: self.constraint.max_angle,
            half_life: self.constraint.half_life,
            joints: self.site.joints(chain, true),
            ..Chain::default()
        }
    }
}

/// `chains` as the kernels read them.
fn to_texels(chains: &[Chain]) -> Vec<Texel> {
    let with =
        |vector: Vec3A, last: u32| Texel([vector.x.to_bits(), vector.y.to_bits(), vector.z.to_bits(), last]);
    let mut texels = vec![Texel::default(); 1 + chains.len() * CHAIN_TEXELS as usize];
    texels[0].0[0] = chains.len() as u32;
    let solved = Vec::from_iter(chains.iter().flat_map(|chain| &chain.joints).map(|joint| joint.matrix));
    let lane_of = |matrix: u32| if solved.contains(&matrix) { 0 } else { matrix % SHARING_LANES };
    for (index, chain) in chains.iter().enumerate() {
        let (address, count) = (texels.len() as u32, chain.joints.len() as u32);
        let places = (0..).zip(&chain.joints);
        let followers = Vec::from_iter(
            places.flat_map(|(place, joint)| joint.followers.iter().map(move |&own| [own, place])),
        );
        let mut by_lane = followers.clone();
        by_lane.sort_by_cached_key(|&[matrix, _]| lane_of(matrix));
        let end_of = |lane| by_lane.partition_point(|&[matrix, _]| lane_of(matrix) <= lane) as u32;
        texels[1 + index * CHAIN_TEXELS as usize..][..CHAIN_TEXELS as usize].copy_from_slice(&[
            Texel([chain.kind, chain.goal, count, address]),
            with(chain.direction, chain.limit.to_bits()),
            with(chain.axes[0], chain.half_life.to_bits()),
            with(chain.axes[1], 0),
            Texel([0, 1, 2, 3].map(end_of)),
        ]);
        let mut first = address + 2 * count;
        for joint in &chain.joints {
            let end = first + joint.followers.len() as u32;
            texels.extend([with(joint.origin, joint.matrix), Texel([first, end, 0, 0])]);
            first = end;
        }
        texels.extend(followers.iter().zip(&by_lane).map(|(&[a, b], &[c, d])| Texel([a, b, c, d])));
    }
    texels
}

//! A whole pose, for a group of instances at a time: sample, blend, hierarchy and stages.

use std::cell::Cell;

use fearless_simd::prelude::*;

use super::blend::layers::Layers;
use super::groups::{Group, for_groups};
use super::hierarchy::Hierarchy;
use super::sample::nodes::nodes_of;
use super::simd::affine::{Affine, Pose};
use super::simd::lanes::{LANES, V, each_lane, store_at};
use super::stages;
use crate::compile::NodeUses;
use crate::cpu::dispatch::{lazily, with_simd};
use crate::cpu::job::{Job, Matrices, Product, StageWork};
use crate::cpu::schedule::{BLOCK, FEW_KEPT, MOST_KEPT, Schedule, Visit};
use crate::model::Transform;
use crate::request::Instance;
use crate::tasks::Parts;

/// Writes the floats of `job` to as many of `parts` as this thread can take.
#[inline(never)]
pub(crate) fn run<S: Simd>(simd: S, job: &Job<'_>, parts: &Parts<'_>) {
    match job.product {
        Product::Matrices(wanted) if wanted.schedule.own <= FEW_KEPT => {
            matrices::<S, { FEW_KEPT + BLOCK }>(simd, job, wanted, parts);
        }
        Product::Matrices(wanted) => matrices::<S, { MOST_KEPT + BLOCK }>(simd, job, wanted, parts),
        Product::LocalPoses(uses) => local_poses(simd, job, uses, parts),
    }
}

/// `N` is the number of model matrices at hand.
#[inline(never)]
fn matrices<S: Simd, const N: usize>(simd: S, job: &Job<'_>, wanted: Matrices<'_>, parts: &Parts<'_>) {
    let (Matrices { schedule, locals, stages: work }, view) = (wanted, job.view);
    let mut scratch = None;
    let models = lazily!(simd, &mut scratch, [Affine::splat(simd, &[[0.0; 4]; 3]); N]);
    let mut scratch = None;
    let poses = lazily!(simd, &mut scratch, [Pose::zero(simd); BLOCK]);
    let mut hierarchy = Hierarchy::new(simd, view, schedule, poses, models);
    Layers::with(simd, view, |layers, mixer| {
        for_groups(simd, job, parts, &mut |group, next| {
            work.iter().for_each(|work| stages::prefetch_goals(work, group));
            hierarchy.look_ahead(next);
            if let Some(locals) = locals {
                let own = group.indices.map(|index| &locals[index * view.nodes..][..view.nodes]);
                hierarchy.run(group, &mut |visits, poses| read_locals(simd, &own, visits, poses));
            } else {
                layers.start(&group.instances);
                hierarchy.run(group, &mut |visits, poses| layers.sample(visits, mixer, poses));
            }
            // While the group's matrices are still in the cache.
            work.iter().for_each(|work| stages::run(simd, work, schedule.layout, group));
        });
    });
}

#[inline(never)]
fn local_poses<S: Simd>(simd: S, job: &Job<'_>, uses: &NodeUses, parts: &Parts<'_>) {
    let (nodes, mut scratch) = (job.view.nodes, None);
    let poses = lazily!(simd, &mut scratch, [Pose::zero(simd); BLOCK]);
    Layers::with(simd, job.view, |layers, mixer| {
        for_groups(simd, job, parts, &mut |group, _| {
            layers.start(&group.instances);
            for first in (0..nodes).step_by(BLOCK) {
                let visits: [Visit; BLOCK] = std::array::from_fn(|i| Visit::new(nodes.min(first + i), uses));
                let visits = &visits[..BLOCK.min(nodes - first)];
                layers.sample(visits, mixer, poses);
                with_simd!(simd, {
                    let outs = each_lane!(lane => &group.outs[lane][..3 * nodes]);
                    for (visit, pose) in visits.iter().zip(&*poses) {
                        store_at(pose.transforms(), &outs, 3 * visit.node);
                    }
                });
            }
        });
    });
}

/// Runs the stages on the finished matrices of `instances`.
pub(crate) fn run_stages<S: Simd>(
    simd: S,
    schedule: &Schedule,
    instances: &[Instance],
    work: &StageWork<'_>,
    out: &mut [f32],
) {
    let (out, each) = (Cell::from_mut(out.as_chunks_mut().0).as_slice_of_cells(), schedule.floats / 4);
    for first in (0..instances.len()).step_by(LANES) {
        let indices = each_lane!(lane => (first + lane).min(instances.len() - 1));
        let outs = indices.map(|index| &out[index * each..][..each]);
        let group = Group { indices, instances: indices.map(|index| &instances[index]), outs };
        stages::run(simd, work, schedule.layout, &group);
    }
}

/// Takes the poses of some nodes from each lane's own `locals`.
#[inline(never)]
pub(crate) fn read_locals<S: Simd>(
    simd: S,
    locals: &[&[Transform]; LANES],
    visits: &[Visit],
    poses: &mut [Pose<S>],
) {
    with_simd!(simd, {
        for (visit, pose) in visits.iter().zip(poses) {
            let nodes = nodes_of(visit);
            let parts: [&[[f32; 4]; 3]; LANES] =
                each_lane!(lane => bytemuck::cast_ref(&locals[lane][nodes[lane]]));
            *pose = Pose {
                translation: V::gather(simd, each_lane!(lane => &parts[lane][0])),
                rotation: V::gather(simd, each_lane!(lane => &parts[lane][1])).normalized(),
                scale: V::gather(simd, each_lane!(lane => &parts[lane][2])),
            };
        }
    });
}

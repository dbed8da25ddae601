//! The three stages in a row: sample, blend and hierarchy.

use fearless_simd::prelude::*;

use super::blend::layers::{Layers, Mixer};
use super::groups::{Group, for_groups};
use super::hierarchy::matrices::Hierarchy;
use super::hierarchy::schedule::{BLOCK, Schedule};
use super::ik::Goals;
use super::simd::affine::Pose;
use super::simd::dispatch::pass;
use super::simd::lanes::{F, LANES, V, each_lane, store};
use crate::compile::{NodeUses, View, Visit};
use crate::model::Transform;
use crate::request::Instance;

/// Writes the matrices of checked `instances`.
pub(super) fn evaluate<S: Simd>(
    simd: S,
    view: &View<'_>,
    schedule: &Schedule,
    instances: &[Instance],
    goals: Option<Goals<'_>>,
    out: &mut [f32],
) {
    let mut hierarchy = Hierarchy::new(simd, view, schedule, out);
    let (mut layers, mut mixer) = (Layers::new(simd, view), Mixer::new(simd));
    for_groups(instances, view.directory.clip_count as usize, |group| {
        goals.iter().for_each(|goals| goals.prefetch(group));
        layers.start(&group.instances);
        hierarchy.prefetch_keys(&each_lane!(lane => &instances[group.next[lane]]));
        hierarchy.run(group, |visits, poses| layers.sample(visits, &mut mixer, poses));
        // While the group's matrices are still in the cache.
        goals.iter().for_each(|goals| goals.apply(simd, schedule, group, hierarchy.out));
    });
}

/// Moves the finished matrices of `instances` to meet their goals.
pub(super) fn apply_goals<S: Simd>(
    simd: S,
    schedule: &Schedule,
    instances: &[Instance],
    goals: Goals<'_>,
    out: &mut [f32],
) {
    for first in (0..instances.len()).step_by(LANES) {
        let indices = each_lane!(lane => (first + lane).min(instances.len() - 1));
        let group = Group { instances: indices.map(|index| &instances[index]), indices, next: indices };
        goals.apply(simd, schedule, &group, out.as_chunks_mut().0);
    }
}

/// Writes the matrices that follow from each instance's local poses.
pub(super) fn from_locals<S: Simd>(
    simd: S,
    view: &View<'_>,
    schedule: &Schedule,
    instances: &[Instance],
    locals: &[Transform],
    out: &mut [f32],
) {
    let mut hierarchy = Hierarchy::new(simd, view, schedule, out);
    for_groups(instances, view.directory.clip_count as usize, |group| {
        let own = each_lane!(lane => &locals[group.indices[lane] * view.nodes..][..view.nodes]);
        hierarchy.run(group, |visits, poses| {
            pass!(simd, {
                for (&Visit { node, .. }, pose) in visits.iter().zip(poses) {
                    let parts: [&[[f32; 4]; 3]; LANES] =
                        each_lane!(lane => bytemuck::cast_ref(own[lane].get(node).unwrap_or(&Transform::IDENTITY)));
                    *pose = Pose {
                        translation: V::gather(simd, each_lane!(lane => &parts[lane][0])),
                        rotation: V::gather(simd, each_lane!(lane => &parts[lane][1])).normalized(),
                        scale: V::gather(simd, each_lane!(lane => &parts[lane][2])),
                    };
                }
            });
        });
    });
}

/// Writes the local pose of every node of checked `instances`.
pub(super) fn sample_locals<S: Simd>(
    simd: S,
    view: &View<'_>,
    uses: &NodeUses,
    instances: &[Instance],
    out: &mut [Transform],
) {
    let (mut layers, mut mixer, mut poses) =
        (Layers::new(simd, view), Mixer::new(simd), [Pose::zero(simd); BLOCK]);
    for_groups(instances, view.directory.clip_count as usize, |group| {
        layers.start(&group.instances);
        for first in (0..view.nodes).step_by(BLOCK) {
            let visits: [Visit; BLOCK] = std::array::from_fn(|i| uses.visit(view.nodes.min(first + i)));
            let visits = &visits[..BLOCK.min(view.nodes - first)];
            layers.sample(visits, &mut mixer, &mut poses);
            pass!(simd, {
                let w = F::splat(simd, 0.0);
                for (&Visit { node, .. }, pose) in visits.iter().zip(&poses) {
                    let parts =
                        [V { w, ..pose.translation }, pose.rotation.normalized(), V { w, ..pose.scale }];
                    let starts = each_lane!(lane => 3 * (group.indices[lane] * view.nodes + node));
                    store(parts, bytemuck::cast_slice_mut(out), starts);
                }
            });
        }
    });
}

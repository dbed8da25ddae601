//! The walk over the hierarchy, as in `shaders/pose_per_instance.wgsl`.

use std::cell::Cell;

use fearless_simd::prelude::*;

use super::affine::{Affine, Pose};
use super::dispatch::pass;
use super::lanes::{F, LANES, V, each_lane, prefetch, store, store_at};
use super::layers::{Layers, Mixer};
use super::plan::{Plan, Write};
use super::sample::BLOCK;
use crate::compile::{Compiled, Program, Step, Visit};
use crate::{Instance, Layout, Transform};

/// Up to eight instances. Spare lanes repeat the last one, and write the same values to the same place.
struct Group<'a> {
    instances: [&'a Instance; LANES],
    indices: [usize; LANES],
}

fn groups(all: &[Instance]) -> impl Iterator<Item = Group<'_>> {
    (0..all.len()).step_by(LANES).map(|first| {
        prefetch_lines(
            all,
            &mut ((first + LANES) * size_of::<Instance>()),
            LANES * size_of::<Instance>() / 64,
        );
        let indices = each_lane!(lane => (first + lane).min(all.len() - 1));
        Group { instances: each_lane!(lane => &all[indices[lane]]), indices }
    })
}

/// Writes the matrices of checked `instances`.
pub(super) fn evaluate<S: Simd>(
    simd: S,
    rig: &Compiled,
    plan: &Plan,
    instances: &[Instance],
    out: &mut [f32],
) {
    let mut walker = Walker::new(simd, rig, plan, out);
    let (mut layers, mut mixer) = (Layers::new(simd, rig), Mixer::new(simd));
    for group in groups(instances) {
        layers.start(&group.instances);
        walker.walk(&group, |visits, poses| layers.sample(visits, &mut mixer, poses));
    }
}

/// Writes the matrices that follow from each instance's local poses.
pub(super) fn compose<S: Simd>(
    simd: S,
    rig: &Compiled,
    plan: &Plan,
    instances: &[Instance],
    locals: &[Transform],
    out: &mut [f32],
) {
    let mut walker = Walker::new(simd, rig, plan, out);
    for group in groups(instances) {
        let own = each_lane!(lane => &locals[group.indices[lane] * rig.nodes()..][..rig.nodes()]);
        walker.walk(&group, |visits, poses| {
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
    }
}

/// Writes the local pose of every node of checked `instances`.
pub(super) fn sample_locals<S: Simd>(simd: S, rig: &Compiled, instances: &[Instance], out: &mut [Transform]) {
    let (mut layers, mut mixer, mut poses) =
        (Layers::new(simd, rig), Mixer::new(simd), [Pose::zero(simd); BLOCK]);
    for group in groups(instances) {
        layers.start(&group.instances);
        for first in (0..rig.nodes()).step_by(BLOCK) {
            let visits: [Visit; BLOCK] = std::array::from_fn(|i| rig.visit(rig.nodes().min(first + i)));
            let visits = &visits[..BLOCK.min(rig.nodes() - first)];
            layers.sample(visits, &mut mixer, &mut poses);
            pass!(simd, {
                let w = F::splat(simd, 0.0);
                for (&Visit { node, .. }, pose) in visits.iter().zip(&poses) {
                    let parts =
                        [V { w, ..pose.translation }, pose.rotation.normalized(), V { w, ..pose.scale }];
                    let starts = each_lane!(lane => 3 * (group.indices[lane] * rig.nodes() + node));
                    store(parts, bytemuck::cast_slice_mut(out), starts);
                }
            });
        }
    }
}

/// Eight interleaved streams of stores defeat the processor's own prefetching. So the next group's
/// output is asked for ahead of time: six cache lines for a matrix, or eight as 4×4, spread over the passes.
#[inline(always)]
fn prefetch_lines<T>(out: &[T], ahead: &mut usize, lines: usize) {
    for _ in 0..lines {
        prefetch(out, *ahead);
        *ahead += 64;
    }
}

struct Walker<'a, S: Simd> {
    simd: S,
    rig: &'a Compiled,
    plan: &'a Plan,
    out: &'a mut [[f32; 4]],
    /// The next byte of `out` to prefetch. It runs one group ahead of the stores.
    ahead: usize,
    poses: [Pose<S>; BLOCK],
    /// The local matrix of each node of the block, and then its model matrix.
    matrices: [Affine<S>; BLOCK],
    /// The model matrix that comes before the block's first.
    last: Affine<S>,
    saved: [Affine<S>; Program::MAX_SLOTS],
}

impl<'a, S: Simd> Walker<'a, S> {
    fn new(simd: S, rig: &'a Compiled, plan: &'a Plan, out: &'a mut [f32]) -> Self {
        let (model, out) = (Affine::splat(simd, &[[0.0; 4]; 3]), out.as_chunks_mut().0);
        let (poses, matrices, saved) = ([Pose::zero(simd); _], [model; _], [model; _]);
        Self { simd, rig, plan, out, ahead: 0, poses, matrices, last: model, saved }
    }

    /// `sample` writes the local poses of some nodes, with rotations of unit length to rounding.
    fn walk(&mut self, group: &Group<'_>, mut sample: impl FnMut(&[Visit], &mut [Pose<S>])) {
        self.ahead = (group.indices[0] + LANES) * self.plan.floats() * size_of::<f32>();
        pass!(self.simd, {
            for row in 0..3 {
                let root = V::gather(self.simd, each_lane!(lane => &group.instances[lane].root_rows[row]));
                (self.saved[0].0[row], self.last.0[row]) = (root, root);
            }
        });

        for block in &self.plan.blocks {
            sample(&block.visits, &mut self.poses);
            self.build_matrices(&block.steps);
            self.chain(&block.steps);
            match self.plan.layout {
                Layout::Rows => self.write::<false>(&block.writes, group),
                Layout::Mat4 => self.write::<true>(&block.writes, group),
            }
        }
    }

    #[inline(never)]
    fn build_matrices(&mut self, steps: &[Step]) {
        pass!(self.simd, {
            let (identity, out, mut ahead) = (self.rig.shears[self.rig.nodes()], &*self.out, self.ahead);
            for ((step, pose), local) in steps.iter().zip(&self.poses).zip(&mut self.matrices) {
                prefetch_lines(out, &mut ahead, 2);
                *local = Affine::from_pose(pose);
                if step.shear != identity {
                    let rows = &self.rig.table.texels[step.shear as usize..];
                    *local = local.mul(Affine::splat(
                        self.simd,
                        &[*rows[0].floats(), *rows[1].floats(), *rows[2].floats()],
                    ));
                }
            }
            self.ahead = ahead;
        });
    }

    #[inline(never)]
    fn chain(&mut self, steps: &[Step]) {
        pass!(self.simd, {
            let (out, saved, mut ahead, mut before) = (&*self.out, &mut self.saved, self.ahead, &self.last);
            for (step, matrix) in steps.iter().zip(&mut self.matrices) {
                prefetch_lines(out, &mut ahead, 2);
                let model = step.load().map_or(before, |slot| &saved[slot]).mul(*matrix);
                if let Some(slot) = step.save() {
                    saved[slot] = model;
                }
                *matrix = model;
                before = matrix;
            }
            (self.last, self.ahead) = (*before, ahead);
        });
    }

    #[inline(never)]
    fn write<const MAT4: bool>(&mut self, writes: &[Write], group: &Group<'_>) {
        pass!(self.simd, {
            let (out, each) = (Cell::from_mut(self.out).as_slice_of_cells(), self.plan.floats() / 4);
            let (outs, mut ahead) =
                (each_lane!(lane => &out[group.indices[lane] * each..][..each]), self.ahead);
            let vectors = if MAT4 { 4 } else { 3 };
            for write in writes {
                prefetch_lines(out, &mut ahead, 2 * vectors - 4);
                if write.extra {
                    prefetch_lines(out, &mut ahead, 4);
                }
                let matrix = self.matrices[write.step % BLOCK].mul(Affine::splat(self.simd, &write.factor));
                if MAT4 {
                    store_at(matrix.columns(), &outs, vectors * write.output);
                } else {
                    store_at(matrix.0, &outs, vectors * write.output);
                }
            }
            self.ahead = ahead;
        });
    }
}

//! The walk over the hierarchy, as in `shaders/pose_per_instance.wgsl`.

use std::cell::Cell;

use fearless_simd::prelude::*;

use super::affine::{Affine, Pose};
use super::ahead::Ahead;
use super::dispatch::pass;
use super::groups::{Group, for_groups};
use super::lanes::{F, LANES, V, each_lane, store, store_at};
use super::layers::{Layers, Mixer};
use super::plan::{BLOCK, Block, LAST, MODELS, Plan, ROOT, Write};
use crate::compile::{Compiled, Visit};
use crate::model::Transform;
use crate::request::{Instance, Layout};

/// The cache lines of output that a round of [`Walker::chain`] fetches.
const CHAIN_LINES: usize = 4;
/// More than this would mostly be the keys of nodes that the output does not need.
const MOST_KEY_LINES: usize = 12;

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
    for_groups(instances, rig.durations.len(), |group| {
        layers.start(&group.instances);
        let lines = walker.next_keys.aim_at_keys(rig, &each_lane!(lane => &instances[group.next[lane]]));
        walker.key_lines = (lines / plan.rounds + 1).min(MOST_KEY_LINES);
        walker.walk(group, |visits, poses| layers.sample(visits, &mut mixer, poses));
    });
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
    for_groups(instances, rig.durations.len(), |group| {
        let own = each_lane!(lane => &locals[group.indices[lane] * rig.nodes()..][..rig.nodes()]);
        walker.walk(group, |visits, poses| {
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
pub(super) fn sample_locals<S: Simd>(simd: S, rig: &Compiled, instances: &[Instance], out: &mut [Transform]) {
    let (mut layers, mut mixer, mut poses) =
        (Layers::new(simd, rig), Mixer::new(simd), [Pose::zero(simd); BLOCK]);
    for_groups(instances, rig.durations.len(), |group| {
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
    });
}

/// Apart from its caller's loop, which would otherwise keep every matrix in registers for it.
#[cold]
#[inline(never)]
fn shear<S: Simd>(model: &mut Affine<S>, rig: &Compiled, address: u32) {
    let (simd, rows) = (model.0[0].x.simd, &rig.table.texels[address as usize..]);
    pass!(
        simd,
        *model = model.mul(Affine::splat(simd, &[*rows[0].floats(), *rows[1].floats(), *rows[2].floats()]))
    );
}

struct Walker<'a, S: Simd> {
    simd: S,
    rig: &'a Compiled,
    plan: &'a Plan,
    out: &'a mut [[f32; 4]],
    /// Each round of [`Self::chain`] and of [`Self::write`] fetches a little of these. Eight matrices fill
    /// six cache lines, or eight as 4×4, and a node asks for one more, since the ends of a lane are ragged.
    next_out: Ahead,
    next_keys: Ahead,
    /// Cache lines of keys in each round.
    key_lines: usize,
    poses: [Pose<S>; BLOCK],
    models: [Affine<S>; MODELS],
}

impl<'a, S: Simd> Walker<'a, S> {
    fn new(simd: S, rig: &'a Compiled, plan: &'a Plan, out: &'a mut [f32]) -> Self {
        let (model, out) = (Affine::splat(simd, &[[0.0; 4]; 3]), out.as_chunks_mut().0);
        let (next_out, next_keys) = Default::default();
        Self {
            simd,
            rig,
            plan,
            out,
            next_out,
            next_keys,
            key_lines: 0,
            poses: [Pose::zero(simd); _],
            models: [model; _],
        }
    }

    /// `sample` writes the local poses of some nodes, with rotations of unit length to rounding.
    fn walk(&mut self, group: &Group<'_>, mut sample: impl FnMut(&[Visit], &mut [Pose<S>])) {
        self.next_out.aim_at_output(self.out, &group.next, self.plan.floats * size_of::<f32>());
        pass!(self.simd, {
            for row in 0..3 {
                let root = V::gather(self.simd, each_lane!(lane => &group.instances[lane].root_rows[row]));
                (self.models[ROOT].0[row], self.models[LAST].0[row]) = (root, root);
            }
        });

        for block in &self.plan.blocks {
            sample(&block.visits, &mut self.poses);
            self.chain(block);
            match self.plan.layout {
                Layout::Rows => self.write::<false>(&block.writes, group),
                Layout::Mat4 => self.write::<true>(&block.writes, group),
            }
        }
    }

    #[inline(never)]
    fn chain(&mut self, block: &Block) {
        pass!(self.simd, {
            let (out, table, models) = (&*self.out, &self.rig.table.texels[..], &mut self.models);
            for (index, (&link, pose)) in block.links.iter().zip(&self.poses).enumerate() {
                self.next_out.fetch(out, CHAIN_LINES);
                self.next_keys.fetch(table, self.key_lines);
                let local = Affine::from_pose(pose);
                // A row at a time. `moved_to` changes no value: read anew, the translation needs no registers.
                for row in 0..3 {
                    models[index].0[row] = local.moved_to(pose.translation).after(models[link.parent].0[row]);
                }
                if let Some(address) = link.shear {
                    shear(&mut models[index], self.rig, address);
                }
            }
            for &(at, place) in &block.kept {
                for row in 0..3 {
                    models[place].0[row] = models[at].0[row];
                }
            }
        });
    }

    #[inline(never)]
    fn write<const MAT4: bool>(&mut self, writes: &[Write], group: &Group<'_>) {
        pass!(self.simd, {
            let (out, each) = (Cell::from_mut(self.out).as_slice_of_cells(), self.plan.floats / 4);
            let outs = each_lane!(lane => &out[group.indices[lane] * each..][..each]);
            let (vectors, table) = (if MAT4 { 4 } else { 3 }, &self.rig.table.texels[..]);
            for write in writes {
                self.next_out.fetch(out, 2 * vectors + 1 - CHAIN_LINES);
                self.next_keys.fetch(table, self.key_lines);
                if write.extra {
                    self.next_out.fetch(out, CHAIN_LINES);
                }
                let matrix =
                    self.models[write.step as usize % BLOCK].mul(Affine::splat(self.simd, &write.factor));
                if MAT4 {
                    store_at(matrix.columns(), &outs, vectors * write.output as usize);
                } else {
                    store_at(matrix.0, &outs, vectors * write.output as usize);
                }
            }
        });
    }
}

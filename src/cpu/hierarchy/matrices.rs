//! Model matrices for one group of instances, and the stores of their output.

use std::cell::Cell;

use fearless_simd::prelude::*;

use super::schedule::{BLOCK, Block, LAST, MODELS, ROOT, Schedule, Write};
use crate::compile::{View, Visit};
use crate::cpu::groups::Group;
use crate::cpu::prefetch::Prefetcher;
use crate::cpu::simd::affine::{Affine, Pose};
use crate::cpu::simd::dispatch::pass;
use crate::cpu::simd::lanes::{LANES, V, each_lane, store_at};
use crate::request::{Instance, Layout};

/// The cache lines of output that a round of [`Hierarchy::local_to_model`] fetches.
const MODEL_LINES: usize = 4;
/// More than this would mostly be the keys of nodes that the output does not need.
const MOST_KEY_LINES: usize = 12;

/// Apart from its caller's loop, which would otherwise keep every matrix in registers for it.
#[cold]
#[inline(never)]
fn shear<S: Simd>(model: &mut Affine<S>, view: &View<'_>, address: u32) {
    let (simd, rows) = (model.0[0].x.simd, &view.texels[address as usize..]);
    pass!(
        simd,
        *model = model.mul(Affine::splat(simd, &[*rows[0].floats(), *rows[1].floats(), *rows[2].floats()]))
    );
}

pub(crate) struct Hierarchy<'a, S: Simd> {
    simd: S,
    view: &'a View<'a>,
    schedule: &'a Schedule,
    pub out: &'a mut [[f32; 4]],
    /// Each round of [`Self::local_to_model`] and of [`Self::write`] fetches a little of these. Eight matrices fill
    /// six cache lines, or eight as 4×4, and a node asks for one more, since the ends of a lane are ragged.
    next_out: Prefetcher,
    next_keys: Prefetcher,
    /// Cache lines of keys in each round.
    key_lines: usize,
    poses: [Pose<S>; BLOCK],
    models: [Affine<S>; MODELS],
}

impl<'a, S: Simd> Hierarchy<'a, S> {
    pub fn new(simd: S, view: &'a View<'a>, schedule: &'a Schedule, out: &'a mut [f32]) -> Self {
        let (model, out) = (Affine::splat(simd, &[[0.0; 4]; 3]), out.as_chunks_mut().0);
        let (next_out, next_keys) = Default::default();
        Self {
            simd,
            view,
            schedule,
            out,
            next_out,
            next_keys,
            key_lines: 0,
            poses: [Pose::zero(simd); _],
            models: [model; _],
        }
    }

    /// Has the next call of [`Self::run`] fetch the keys of the instances that follow it.
    pub fn prefetch_keys(&mut self, next: &[&Instance; LANES]) {
        let lines = self.next_keys.aim_at_keys(self.view, next);
        self.key_lines = (lines / self.schedule.rounds + 1).min(MOST_KEY_LINES);
    }

    /// `sample` writes the local poses of some nodes, with rotations of unit length to rounding.
    pub fn run(&mut self, group: &Group<'_>, mut sample: impl FnMut(&[Visit], &mut [Pose<S>])) {
        self.next_out.aim_at_output(self.out, &group.next, self.schedule.floats * size_of::<f32>());
        pass!(self.simd, {
            for row in 0..3 {
                let root = V::gather(self.simd, each_lane!(lane => &group.instances[lane].root_rows[row]));
                (self.models[ROOT].0[row], self.models[LAST].0[row]) = (root, root);
            }
        });

        for block in &self.schedule.blocks {
            sample(&block.visits, &mut self.poses);
            self.local_to_model(block);
            match self.schedule.layout {
                Layout::Rows => self.write::<false>(&block.writes, group),
                Layout::Mat4 => self.write::<true>(&block.writes, group),
            }
        }
    }

    #[inline(never)]
    fn local_to_model(&mut self, block: &Block) {
        pass!(self.simd, {
            let (out, table, models) = (&*self.out, self.view.texels, &mut self.models);
            for (index, (&link, pose)) in block.links.iter().zip(&self.poses).enumerate() {
                self.next_out.fetch(out, MODEL_LINES);
                self.next_keys.fetch(table, self.key_lines);
                let local = Affine::from_pose(pose);
                // A row at a time. `moved_to` changes no value: read anew, the translation needs no registers.
                for row in 0..3 {
                    models[index].0[row] = local.moved_to(pose.translation).after(models[link.parent].0[row]);
                }
                if let Some(address) = link.shear {
                    shear(&mut models[index], self.view, address);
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
            let (out, each) = (Cell::from_mut(self.out).as_slice_of_cells(), self.schedule.floats / 4);
            let outs = each_lane!(lane => &out[group.indices[lane] * each..][..each]);
            let (vectors, table) = (if MAT4 { 4 } else { 3 }, self.view.texels);
            for write in writes {
                self.next_out.fetch(out, 2 * vectors + 1 - MODEL_LINES);
                self.next_keys.fetch(table, self.key_lines);
                if write.extra {
                    self.next_out.fetch(out, MODEL_LINES);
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

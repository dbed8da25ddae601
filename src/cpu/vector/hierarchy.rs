//! Model matrices for one group of instances, and the stores of their output, as in `shaders/hierarchy`.

use fearless_simd::prelude::*;

use super::groups::Group;
use super::prefetcher::{KeyPrefetcher, Prefetcher};
use super::simd::affine::{Affine, Pose};
use super::simd::lanes::{LANES, each_lane, store_at};
use crate::compile::View;
use crate::cpu::dispatch::with_simd;
use crate::cpu::schedule::{BLOCK, Block, LAST, ROOT, Schedule, Visit};
use crate::request::Layout;

/// Writes the local poses of some nodes, with rotations of unit length to rounding.
type Sample<'a, S> = dyn FnMut(&[Visit], &mut [Pose<S>]) + 'a;

/// Apart from its caller's loop, which would otherwise keep every matrix in registers for it.
#[cold]
#[inline(never)]
fn shear<S: Simd>(model: &mut Affine<S>, rows: &[[f32; 4]; 3]) {
    let simd = model.0[0].x.simd;
    with_simd!(simd, *model = model.mul(Affine::splat(simd, rows)));
}

pub(crate) struct Hierarchy<'a, S: Simd> {
    simd: S,
    view: &'a View<'a>,
    schedule: &'a Schedule,
    poses: &'a mut [Pose<S>; BLOCK],
    models: &'a mut [Affine<S>],
    next_out: Prefetcher<LANES>,
    next_keys: KeyPrefetcher,
}

impl<'a, S: Simd> Hierarchy<'a, S> {
    /// `poses` and `models` are scratch memory.
    #[inline(always)]
    pub fn new(
        simd: S,
        view: &'a View<'a>,
        schedule: &'a Schedule,
        poses: &'a mut [Pose<S>; BLOCK],
        models: &'a mut [Affine<S>],
    ) -> Self {
        Self {
            simd,
            view,
            schedule,
            poses,
            models,
            next_out: Prefetcher::new(),
            next_keys: KeyPrefetcher::new(),
        }
    }

    /// Has the next call of [`Self::run`] fetch what the group that follows it will need.
    #[inline(never)]
    pub fn look_ahead(&mut self, next: Option<&Group<'_>>) {
        with_simd!(self.simd, {
            self.next_out.aim_at(next.map_or(&[], |next| &next.outs));
            self.next_keys.aim(self.view, next, self.schedule.nodes);
        });
    }

    #[inline(never)]
    pub fn run(&mut self, group: &Group<'_>, sample: &mut Sample<'_, S>) {
        with_simd!(self.simd, {
            let root = Affine::gather(self.simd, each_lane!(lane => &group.instances[lane].root_rows));
            (self.models[ROOT], self.models[LAST]) = (root, root);
        });
        for block in &self.schedule.blocks {
            sample(&block.visits, self.poses);
            match self.schedule.layout {
                Layout::Rows => self.write::<false>(block, group),
                Layout::Mat4 => self.write::<true>(block, group),
            }
        }
    }

    /// From local poses to the output. In one loop, the stores drain during the arithmetic.
    #[inline(never)]
    fn write<const MAT4: bool>(&mut self, block: &Block, group: &Group<'_>) {
        with_simd!(self.simd, {
            let outs = each_lane!(lane => &group.outs[lane][..group.outs[0].len()]);
            let (models, mut writes, vectors) =
                (&mut *self.models, block.writes.iter(), if MAT4 { 4 } else { 3 });
            for (link, pose) in block.links.iter().zip(&*self.poses) {
                self.next_keys.fetch();
                local_to_model(
                    models,
                    [link.parent, link.own],
                    pose,
                    link.shear.map(|address| self.view.shear(address)),
                );
                for write in writes.by_ref().take(link.writes as usize) {
                    // A little more than a write fills, since the ends of a lane's output are ragged.
                    self.next_out.fetch((2 * vectors + 1) * LANES / 8);
                    let matrix = models[link.own].mul(Affine::splat(self.simd, &write.factor));
                    if MAT4 {
                        store_at(matrix.columns(), &outs, vectors * write.output as usize);
                    } else {
                        store_at(matrix.0, &outs, vectors * write.output as usize);
                    }
                }
            }
            for &(at, place) in &block.kept {
                for row in 0..3 {
                    models[place].0[row] = models[at].0[row];
                }
            }
        });
    }
}

/// Writes the model matrix of a node at the place `own`, from that of its `parent`.
#[inline(always)]
pub(crate) fn local_to_model<S: Simd>(
    models: &mut [Affine<S>],
    [parent, own]: [usize; 2],
    pose: &Pose<S>,
    rows: Option<&[[f32; 4]; 3]>,
) {
    let local = Affine::from_pose(pose);
    // A row at a time. `moved_to` changes no value: read anew, the translation needs no registers.
    for row in 0..3 {
        models[own].0[row] = local.moved_to(pose.translation).after(models[parent].0[row]);
    }
    if let Some(rows) = rows {
        shear(&mut models[own], rows);
    }
}

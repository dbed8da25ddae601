//! Reading and moving the matrices of a group of instances.

use fearless_simd::prelude::*;

use super::super::groups::Out;
use super::super::simd::affine::Affine;
use super::super::simd::lanes::{LANES, Mask, V, each_lane, store_at};
use super::geometry::point;
use crate::compile::stages::Joint;
use crate::cpu::dispatch::with_simd;
use crate::request::Layout;

/// A joint as it stands in each lane.
pub struct Posed<'a, S: Simd> {
    joint: &'a Joint,
    pub matrix: Affine<S>,
    pub origin: V<S>,
}

pub struct Matrices<'a, S: Simd> {
    pub simd: S,
    pub layout: Layout,
    /// They are equally long. Lanes may share them, since all read before any writes.
    pub outs: [Out<'a>; LANES],
}

impl<S: Simd> Matrices<'_, S> {
    #[inline(always)]
    pub fn read<'j>(&self, joint: &'j Joint) -> Posed<'j, S> {
        let matrix = self.load(joint.matrix as usize);
        Posed {
            joint,
            matrix,
            origin: point(matrix, V::splat(self.simd, joint.origin.extend(0.0).to_array())),
        }
    }

    /// Applies `change` to a joint that has been read, and to its followers.
    #[inline(always)]
    pub fn turn(&self, posed: &Posed<'_, S>, change: &Affine<S>, active: Mask<S>) {
        self.store(moved(posed.matrix, change, active), posed.joint.matrix as usize);
        if !posed.joint.followers.is_empty() {
            self.carry(posed.joint, change, active);
        }
    }

    /// Applies `change` to the followers of `joint`, in the `active` lanes.
    #[inline(never)]
    pub fn carry(&self, joint: &Joint, change: &Affine<S>, active: Mask<S>) {
        with_simd!(self.simd, {
            for index in joint.followers.iter().map(|&index| index as usize) {
                self.store(moved(self.load(index), change, active), index);
            }
        });
    }

    #[inline(always)]
    fn load(&self, index: usize) -> Affine<S> {
        match self.layout {
            Layout::Rows => Affine(self.vectors(3 * index)),
            Layout::Mat4 => self.load_columns(4 * index),
        }
    }

    #[inline(always)]
    fn store(&self, matrix: Affine<S>, index: usize) {
        match self.layout {
            Layout::Rows => store_at(matrix.0, &self.trimmed(), 3 * index),
            Layout::Mat4 => self.store_columns(&{ matrix }, 4 * index),
        }
    }

    /// The outputs again, so that the compiler sees that one check of bounds serves for all.
    #[inline(always)]
    fn trimmed(&self) -> [Out<'_>; LANES] {
        each_lane!(lane => &self.outs[lane][..self.outs[0].len()])
    }

    #[inline(always)]
    fn vectors<const N: usize>(&self, first: usize) -> [V<S>; N] {
        let (outs, mut vectors) = (self.trimmed(), [V::identity(self.simd); N]);
        for index in 0..N {
            let items = each_lane!(lane => outs[lane][first + index].get());
            vectors[index] = V::gather(self.simd, each_lane!(lane => &items[lane]));
        }
        vectors
    }

    /// This layout is rare, so it is kept out of its callers.
    #[inline(never)]
    fn store_columns(&self, matrix: &Affine<S>, first: usize) {
        with_simd!(self.simd, store_at(matrix.columns(), &self.trimmed(), first));
    }

    #[inline(never)]
    fn load_columns(&self, first: usize) -> Affine<S> {
        with_simd!(self.simd, {
            let [x, y, z, w] = self.vectors(first);
            Affine([V::new(x.x, y.x, z.x, w.x), V::new(x.y, y.y, z.y, w.y), V::new(x.z, y.z, z.z, w.z)])
        })
    }
}

#[inline(always)]
fn moved<S: Simd>(matrix: Affine<S>, change: &Affine<S>, active: Mask<S>) -> Affine<S> {
    let moved = change.mul(matrix);
    if active.all_true() { moved } else { Affine::select(active, moved, matrix) }
}

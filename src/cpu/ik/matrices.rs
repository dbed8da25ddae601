//! Reading and moving the matrices of a group of instances.

use std::cell::Cell;

use fearless_simd::prelude::*;

use super::geometry::point;
use crate::compile::stages::Joint;
use crate::cpu::simd::affine::Affine;
use crate::cpu::simd::dispatch::pass;
use crate::cpu::simd::lanes::{LANES, Mask, V, each_lane, store_at};
use crate::request::Layout;

type Vectors<'a> = [&'a [Cell<[f32; 4]>]; LANES];

/// A joint as it stands in each lane.
pub struct Posed<'a, S: Simd> {
    joint: &'a Joint,
    pub matrix: Affine<S>,
    pub origin: V<S>,
}

pub struct Matrices<'a, S: Simd> {
    pub simd: S,
    pub layout: Layout,
    /// Each lane's own, which are equally long. Lanes may share them, since all read before any writes.
    pub vectors: Vectors<'a>,
}

impl<'a, S: Simd> Matrices<'a, S> {
    #[inline(always)]
    pub fn read<'j>(&self, joint: &'j Joint) -> Posed<'j, S> {
        let (vectors, index) = (self.vectors(), joint.matrix as usize);
        let matrix = match self.layout {
            Layout::Rows => self.rows(&vectors, 3 * index),
            Layout::Mat4 => self.columns(&vectors, 4 * index),
        };
        Posed {
            joint,
            matrix,
            origin: point(matrix, V::splat(self.simd, joint.origin.extend(0.0).to_array())),
        }
    }

    /// Applies `change` to a joint that has been read, and to its followers.
    #[inline(always)]
    pub fn turn(&self, posed: &Posed<'_, S>, change: &Affine<S>, active: Mask<S>) {
        let (moved, index) = (moved(posed.matrix, change, active), posed.joint.matrix as usize);
        match self.layout {
            Layout::Rows => store_at(moved.0, &self.vectors(), 3 * index),
            Layout::Mat4 => self.store_columns(&moved, 4 * index),
        }
        if !posed.joint.followers.is_empty() {
            self.carry(posed.joint, change, active);
        }
    }

    /// Applies `change` to the followers of `joint`, in the `active` lanes.
    #[inline(never)]
    pub fn carry(&self, joint: &Joint, change: &Affine<S>, active: Mask<S>) {
        pass!(self.simd, {
            let vectors = self.vectors();
            for index in joint.followers.iter().map(|&index| index as usize) {
                if self.layout == Layout::Rows {
                    store_at(moved(self.rows(&vectors, 3 * index), change, active).0, &vectors, 3 * index);
                } else {
                    self.store_columns(&moved(self.columns(&vectors, 4 * index), change, active), 4 * index);
                }
            }
        });
    }

    /// The slices again, so that the compiler sees that one check of bounds serves for all.
    #[inline(always)]
    fn vectors(&self) -> Vectors<'a> {
        each_lane!(lane => &self.vectors[lane][..self.vectors[0].len()])
    }

    #[inline(always)]
    fn vector(&self, vectors: &Vectors<'a>, index: usize) -> V<S> {
        let items = each_lane!(lane => vectors[lane][index].get());
        V::gather(self.simd, each_lane!(lane => &items[lane]))
    }

    #[inline(always)]
    fn rows(&self, vectors: &Vectors<'a>, first: usize) -> Affine<S> {
        Affine([
            self.vector(vectors, first),
            self.vector(vectors, first + 1),
            self.vector(vectors, first + 2),
        ])
    }

    /// This layout is rare, so it is kept out of its callers.
    #[inline(never)]
    fn store_columns(&self, matrix: &Affine<S>, first: usize) {
        pass!(self.simd, store_at(matrix.columns(), &self.vectors, first));
    }

    #[inline(never)]
    fn columns(&self, vectors: &Vectors<'a>, first: usize) -> Affine<S> {
        pass!(self.simd, {
            let ([x, y, z], w) = (self.rows(vectors, first).0, self.vector(vectors, first + 3));
            Affine([V::new(x.x, y.x, z.x, w.x), V::new(x.y, y.y, z.y, w.y), V::new(x.z, y.z, z.z, w.z)])
        })
    }
}

#[inline(always)]
fn moved<S: Simd>(matrix: Affine<S>, change: &Affine<S>, active: Mask<S>) -> Affine<S> {
    let mut moved = change.mul(matrix);
    if !active.all_true() {
        for row in 0..3 {
            moved.0[row] = V::select(active, moved.0[row], matrix.0[row]);
        }
    }
    moved
}

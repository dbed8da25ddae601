//! Reading and moving the matrices of a group of instances.

use fearless_simd::prelude::*;

use super::geometry::point;
use crate::compile::stages::Joint;
use crate::cpu::simd::affine::Affine;
use crate::cpu::simd::dispatch::pass;
use crate::cpu::simd::lanes::{LANES, Mask, V, each_lane, store};
use crate::request::Layout;

pub struct Matrices<'a, S: Simd> {
    pub simd: S,
    pub layout: Layout,
    pub vectors: &'a mut [[f32; 4]],
    /// Each lane's first vector. Lanes may share their matrices, since all read before any writes.
    pub starts: [usize; LANES],
}

impl<S: Simd> Matrices<'_, S> {
    /// A joint's matrix, moved to its origin.
    #[inline(never)]
    pub fn of(&self, joint: &Joint) -> Affine<S> {
        pass!(self.simd, {
            let matrix = self.load(joint.matrix);
            matrix.moved_to(point(matrix, V::splat(self.simd, joint.origin.extend(0.0).to_array())))
        })
    }

    /// Applies `change` to the followers of `joint`, in the `active` lanes.
    #[inline(never)]
    pub fn carry(&mut self, joint: &Joint, change: &Affine<S>, active: Mask<S>) {
        pass!(self.simd, {
            for &index in &joint.followers {
                let mut matrix = self.load(index);
                let moved = change.mul(matrix);
                for row in 0..3 {
                    matrix.0[row] = V::select(active, moved.0[row], matrix.0[row]);
                }
                let starts = self.starts_of(index);
                match self.layout {
                    Layout::Rows => store(matrix.0, self.vectors, starts),
                    Layout::Mat4 => store(matrix.columns(), self.vectors, starts),
                }
            }
        });
    }

    #[inline(always)]
    fn starts_of(&self, index: u32) -> [usize; LANES] {
        each_lane!(lane => self.starts[lane] + index as usize * self.layout.floats() / 4)
    }

    #[inline(always)]
    fn load(&self, index: u32) -> Affine<S> {
        let starts = self.starts_of(index);
        let own = each_lane!(lane => &self.vectors[starts[lane]..][..3]);
        let x = V::gather(self.simd, each_lane!(lane => &own[lane][0]));
        let y = V::gather(self.simd, each_lane!(lane => &own[lane][1]));
        let z = V::gather(self.simd, each_lane!(lane => &own[lane][2]));
        if self.layout == Layout::Rows {
            return Affine([x, y, z]);
        }
        let w = V::gather(self.simd, each_lane!(lane => &self.vectors[starts[lane] + 3]));
        Affine([V::new(x.x, y.x, z.x, w.x), V::new(x.y, y.y, z.y, w.y), V::new(x.z, y.z, z.z, w.z)])
    }
}

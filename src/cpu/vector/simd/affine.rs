//! Local poses and affine matrices.

use fearless_simd::prelude::*;

use super::lanes::{F, LANES, Mask, V, each_lane};
use crate::compile::Texel;

/// A local pose per lane.
#[derive(Clone, Copy)]
pub(crate) struct Pose<S: Simd> {
    pub translation: V<S>,
    pub rotation: V<S>,
    pub scale: V<S>,
}

impl<S: Simd> Pose<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        let zero = V::splat(simd, [0.0; 4]);
        Self { translation: zero, rotation: zero, scale: zero }
    }

    #[inline(always)]
    pub fn splat(simd: S, [translation, rotation, scale]: &[Texel; 3]) -> Self {
        Self {
            translation: V::splat(simd, *translation.floats()),
            rotation: V::splat(simd, *rotation.floats()),
            scale: V::splat(simd, *scale.floats()),
        }
    }

    #[inline(always)]
    pub fn gather(simd: S, poses: [&[Texel; 3]; LANES]) -> Self {
        Self {
            translation: V::gather(simd, each_lane!(lane => poses[lane][0].floats())),
            rotation: V::gather(simd, each_lane!(lane => poses[lane][1].floats())),
            scale: V::gather(simd, each_lane!(lane => poses[lane][2].floats())),
        }
    }

    /// The three vectors of a [`Transform`](crate::Transform).
    #[inline(always)]
    pub fn transforms(&self) -> [V<S>; 3] {
        let w = F::splat(self.rotation.w.simd, 0.0);
        [V { w, ..self.translation }, self.rotation.normalized(), V { w, ..self.scale }]
    }

    /// Assigns all but the unused fourth components, so that nothing is computed for those.
    #[inline(always)]
    pub fn set(&mut self, pose: Self) {
        self.translation.set3(pose.translation);
        self.rotation = pose.rotation;
        self.scale.set3(pose.scale);
    }
}

/// The upper three rows of a matrix per lane.
#[derive(Clone, Copy)]
pub(crate) struct Affine<S: Simd>(pub [V<S>; 3]);

impl<S: Simd> Affine<S> {
    #[inline(always)]
    pub fn splat(simd: S, rows: &[[f32; 4]; 3]) -> Self {
        Self([V::splat(simd, rows[0]), V::splat(simd, rows[1]), V::splat(simd, rows[2])])
    }

    #[inline(always)]
    pub fn identity(simd: S) -> Self {
        Self::splat(simd, &[[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]])
    }

    #[inline(always)]
    pub fn gather(simd: S, rows: [&[[f32; 4]; 3]; LANES]) -> Self {
        Self([
            V::gather(simd, each_lane!(lane => &rows[lane][0])),
            V::gather(simd, each_lane!(lane => &rows[lane][1])),
            V::gather(simd, each_lane!(lane => &rows[lane][2])),
        ])
    }

    #[inline(always)]
    pub fn select(mask: Mask<S>, Self([a, b, c]): Self, Self([x, y, z]): Self) -> Self {
        Self([V::select(mask, a, x), V::select(mask, b, y), V::select(mask, c, z)])
    }

    /// For any non-zero quaternion, without a square root. Zero gives the identity.
    #[inline(always)]
    pub fn from_rotation(q: V<S>, translation: V<S>) -> Self {
        Self::rigid(q, F::splat(q.x.simd, 2.0) / q.dot(q).max(1e-36), translation)
    }

    /// `factor` is 2 / |q|².
    #[inline(always)]
    fn rigid(q: V<S>, factor: F<S>, translation: V<S>) -> Self {
        let twice = q * factor;
        let turned = twice * q.w;
        let (not_x, not_y) = ((-q.x).mul_add(twice.x, 1.0), (-q.y).mul_add(twice.y, 1.0));
        let diagonal =
            [(-q.z).mul_add(twice.z, not_y), (-q.z).mul_add(twice.z, not_x), (-q.y).mul_add(twice.y, not_x)];
        Self([
            V::new(
                diagonal[0],
                q.x.mul_sub(twice.y, turned.z),
                q.x.mul_add(twice.z, turned.y),
                translation.x,
            ),
            V::new(
                q.x.mul_add(twice.y, turned.z),
                diagonal[1],
                q.y.mul_sub(twice.z, turned.x),
                translation.y,
            ),
            V::new(
                q.x.mul_sub(twice.z, turned.y),
                q.y.mul_add(twice.z, turned.x),
                diagonal[2],
                translation.z,
            ),
        ])
    }

    /// The rotation must have unit length to rounding. One step of Newton's
    /// method then stands in for the division, and keeps that rounding from adding up along a chain.
    #[inline(always)]
    pub fn from_pose(pose: &Pose<S>) -> Self {
        let factor = pose.rotation.dot(pose.rotation).mul_add(-2.0, 4.0);
        let [x, y, z] = Self::rigid(pose.rotation, factor, pose.translation).0;
        Self([x.scaled(pose.scale), y.scaled(pose.scale), z.scaled(pose.scale)]).moved_to(pose.translation)
    }

    #[inline(always)]
    pub fn moved_to(self, translation: V<S>) -> Self {
        let [x, y, z] = self.0;
        Self([V { w: translation.x, ..x }, V { w: translation.y, ..y }, V { w: translation.z, ..z }])
    }

    /// Applies `other`, then `self`.
    #[inline(always)]
    pub fn mul(self, other: Self) -> Self {
        Self([other.after(self.0[0]), other.after(self.0[1]), other.after(self.0[2])])
    }

    /// `row` times `self`: one row of a product that has `self` on the right.
    #[inline(always)]
    pub fn after(self, row: V<S>) -> V<S> {
        let [x, y, z] = self.0;
        let first = V { w: x.w.mul_add(row.x, row.w), ..x * row.x };
        z.mul_add(row.z, y.mul_add(row.y, first))
    }

    /// The linear part applied to xyz; w is kept.
    #[inline(always)]
    pub fn vector(self, v: V<S>) -> V<S> {
        V::new(self.0[0].dot3(v), self.0[1].dot3(v), self.0[2].dot3(v), v.w)
    }

    #[inline(always)]
    pub fn columns(self) -> [V<S>; 4] {
        let [x, y, z] = self.0;
        let (zero, one) = (F::splat(x.x.simd, 0.0), F::splat(x.x.simd, 1.0));
        [
            V::new(x.x, y.x, z.x, zero),
            V::new(x.y, y.y, z.y, zero),
            V::new(x.z, y.z, z.z, zero),
            V::new(x.w, y.w, z.w, one),
        ]
    }
}

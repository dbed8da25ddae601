//! Directions and frames that are defined for every input. No `w` is used here but a matrix's.

use fearless_simd::prelude::*;

use super::super::simd::affine::Affine;
use super::super::simd::lanes::{F, V};

#[inline(always)]
pub fn axis<S: Simd>(simd: S, index: usize) -> V<S> {
    V::splat(simd, [f32::from(index == 0), f32::from(index == 1), f32::from(index == 2), 0.0])
}

#[inline(always)]
pub fn length<S: Simd>(vector: V<S>) -> F<S> {
    vector.dot3(vector).sqrt()
}

/// `vector` at unit length, or `spare` if it has no direction.
#[inline(always)]
pub fn direction<S: Simd>(vector: V<S>, spare: V<S>) -> V<S> {
    let square = vector.dot3(vector);
    V::select(square.simd_gt(1e-37), vector * square.max(1e-37).sqrt().recip(), spare)
}

/// The part of `vector` that is at right angles to the direction `axis`.
#[inline(always)]
pub fn reject<S: Simd>(vector: V<S>, axis: V<S>) -> V<S> {
    axis.mul_add(-vector.dot3(axis), vector)
}

/// The direction of that part, or else some direction at right angles to `axis`.
#[inline(always)]
pub fn across<S: Simd>(vector: V<S>, axis: V<S>) -> V<S> {
    let mut part = reject(vector, axis);
    let is_clear = part.dot3(part).simd_gt((vector.dot3(vector) * 1e-10).max(1e-36));
    if !is_clear.all_true() {
        let zero = F::splat(axis.x.simd, 0.0);
        let spares = [V::new(zero, axis.z, -axis.y, zero), V::new(-axis.z, zero, axis.x, zero)];
        part = V::select(is_clear, part, V::select(axis.x.abs().simd_lt(0.9), spares[0], spares[1]));
    }
    // A second time, for what rounding has left of a vector that lay close to the axis.
    let part = reject(part, axis);
    part * length(part).recip()
}

/// Three axes at right angles: `x`, one as near to `y` as it can be, and the third.
#[inline(always)]
pub fn frame<S: Simd>(x: V<S>, y: V<S>) -> [V<S>; 3] {
    let y = across(y, x);
    [x, y, x.cross(y)]
}

/// The rotation that takes the axes `from` to `to`.
#[inline(always)]
pub fn between<S: Simd>(from: [V<S>; 3], to: [V<S>; 3]) -> Affine<S> {
    let ([a, b, c], [x, y, z]) = (from, to);
    Affine([
        a.mul_add(x.x, b.mul_add(y.x, c * z.x)),
        a.mul_add(x.y, b.mul_add(y.y, c * z.y)),
        a.mul_add(x.z, b.mul_add(y.z, c * z.z)),
    ])
}

/// `vector` after the shortest turn that takes the direction `from` to `to`.
#[inline(always)]
pub fn swing<S: Simd>(vector: V<S>, from: V<S>, to: V<S>) -> V<S> {
    let sum = from + to;
    sum.mul_add(
        vector.dot3(sum) * -2.0 / sum.dot3(sum).max(1e-12),
        to.mul_add(vector.dot3(from) * 2.0, vector),
    )
}

/// The rigid move that turns by `rotation`, and takes the point `from` to `to`.
#[inline(always)]
pub fn rigid<S: Simd>(rotation: Affine<S>, from: V<S>, to: V<S>) -> Affine<S> {
    rotation.moved_to(to - rotation.vector(from))
}

#[inline(always)]
pub fn point<S: Simd>(matrix: Affine<S>, point: V<S>) -> V<S> {
    matrix.vector(point) + matrix.columns()[3]
}

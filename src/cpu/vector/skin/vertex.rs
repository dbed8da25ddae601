//! Moving a vertex by the blend of its joints.

use fearless_simd::prelude::*;

use super::super::simd::affine::Affine;
use super::super::simd::lanes::{F, V};

/// The three vectors of a [`SkinnedVertex`](crate::SkinnedVertex).
#[inline(always)]
pub(super) fn skinned<S: Simd>(
    m: Affine<S>,
    position: V<S>,
    normal: Option<V<S>>,
    tangent: Option<V<S>>,
) -> [V<S>; 3] {
    let ([x, y, z], simd) = (m.0, position.x.simd);
    let cofactors = Affine([y.cross(z), z.cross(x), x.cross(y)]);
    let (determinant, mut handedness) = (x.dot3(cofactors.0[0]), F::splat(simd, 1.0));
    if determinant.simd_lt(0.0).any_true() {
        let noise = (size_squared(m).sqrt() * size_squared(cofactors).sqrt()) * -1e-6;
        handedness = determinant.simd_lt(noise).select(-handedness, handedness);
    }
    let mut parts = [V::splat(simd, [0.0; 4]); 3];
    parts[0].set3(m.vector(position) + V::new(x.w, y.w, z.w, z.w));
    if let Some(normal) = normal {
        parts[1].set3(cofactors.vector(normal).direction() * handedness);
    }
    if let Some(tangent) = tangent {
        parts[2] = V { w: tangent.w * handedness, ..m.vector(tangent).direction() };
    }
    parts
}

#[inline(always)]
fn size_squared<S: Simd>(Affine([x, y, z]): Affine<S>) -> F<S> {
    x.dot3(x) + y.dot3(y) + z.dot3(z)
}

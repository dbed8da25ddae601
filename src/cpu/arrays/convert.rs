//! Reading and writing eight rotations in any form, as in `shaders/lib/convert.wgsl` and `euler.wgsl`.

use std::f32::consts::{FRAC_PI_2, PI, TAU};

use fearless_simd::prelude::*;

use crate::cpu::eight::vector::simd::affine::Affine;
use crate::cpu::eight::vector::simd::lanes::{F, LANES, V, each_lane, store};
use crate::cpu::eight::vector::simd::quaternion::from_matrix;
use crate::cpu::eight::vector::simd::scalar::{atan2, cos_sin};
use crate::math::{Axes, Form};

/// Four floats from `offset` in each of eight items of `N` floats.
#[inline(always)]
pub(crate) fn gather<S: Simd, const N: usize>(simd: S, values: &[f32], offset: usize) -> V<S> {
    let items = &values.as_chunks::<N>().0[..LANES];
    V::gather(simd, each_lane!(lane => &items[lane][offset..].as_chunks().0[0]))
}

/// The first eight rotations of `values`, not normalised.
#[inline(always)]
pub(crate) fn read<S: Simd>(simd: S, form: Form, values: &[f32]) -> V<S> {
    let columns = match form {
        Form::Quaternion => return gather::<S, 4>(simd, values, 0),
        Form::AxisAngle => {
            let given = gather::<S, 4>(simd, values, 0);
            let (cos, sin) = cos_sin(given.w * 0.5);
            return V { w: cos, ..given * (sin / given.dot3(given).sqrt()) };
        }
        Form::Euler(order) => return from_euler(simd, Axes::of(order), &values.as_chunks().0[..LANES]),
        Form::Mat3 => {
            let last = gather::<S, 9>(simd, values, 5);
            [
                gather::<S, 9>(simd, values, 0),
                gather::<S, 9>(simd, values, 3),
                V::new(last.y, last.z, last.w, last.x),
            ]
        }
        Form::Rows => {
            let rows = [
                gather::<S, 12>(simd, values, 0),
                gather::<S, 12>(simd, values, 4),
                gather::<S, 12>(simd, values, 8),
            ];
            let [x, y, z, _] = Affine(rows).columns();
            [x, y, z]
        }
        Form::Mat4 => [
            gather::<S, 16>(simd, values, 0),
            gather::<S, 16>(simd, values, 4),
            gather::<S, 16>(simd, values, 8),
        ],
    };
    from_matrix(columns)
}

/// Writes eight quaternions, which need not have unit length, to the start of `out`.
#[inline(always)]
pub(crate) fn write<S: Simd>(q: V<S>, form: Form, out: &mut [f32]) {
    let (vectors, zero) = (out.as_chunks_mut().0, V::splat(q.x.simd, [0.0; 4]));
    match form {
        Form::Quaternion => store([q.normalized()], vectors, each_lane!(lane => lane)),
        Form::Rows => store(Affine::from_rotation(q, zero).0, vectors, each_lane!(lane => 3 * lane)),
        Form::Mat4 => store(Affine::from_rotation(q, zero).columns(), vectors, each_lane!(lane => 4 * lane)),
        Form::Mat3 => {
            let [x, y, z] = Affine::from_rotation(q, zero).0;
            let parts = [V::new(x.x, y.x, z.x, x.y).scatter(), V::new(y.y, z.y, x.z, y.z).scatter()];
            let items = &mut out.as_chunks_mut::<9>().0[..LANES];
            for lane in 0..LANES {
                parts[0][lane].store_slice(&mut items[lane][..4]);
                parts[1][lane].store_slice(&mut items[lane][4..8]);
                items[lane][8] = z.z[lane];
            }
        }
        Form::AxisAngle => {
            let short = q * q.sign_towards(V::identity(q.x.simd));
            let mut axis = short.direction();
            axis.x = axis.dot3(axis).simd_eq(0.0).select(zero.x + 1.0, axis.x);
            store(
                [V { w: atan2(axis.dot3(short), short.w) * 2.0, ..axis }],
                vectors,
                each_lane!(lane => lane),
            );
        }
        Form::Euler(order) => write3(to_euler(q, Axes::of(order)), out),
    }
}

/// Writes xyz of each lane.
#[inline(always)]
pub(crate) fn write3<S: Simd>(v: V<S>, out: &mut [f32]) {
    let (vectors, out) = (v.scatter(), &mut out[..3 * LANES]);
    // Each lane's fourth float is overwritten by the next lane.
    for lane in 0..LANES - 1 {
        vectors[lane].store_slice(&mut out[3 * lane..3 * lane + 4]);
    }
    out[3 * (LANES - 1)..].copy_from_slice(&vectors[LANES - 1].as_slice()[..3]);
}

#[inline(always)]
fn from_euler<S: Simd>(simd: S, axes: Axes, angles: &[[f32; 3]]) -> V<S> {
    let mut turns = [(F::splat(simd, 0.0), F::splat(simd, 0.0)); 3];
    for i in 0..3 {
        turns[i] = cos_sin(F::load_array(simd, each_lane!(lane => angles[lane][i])) * 0.5);
    }
    let [(c1, s1), (c2, s2), (c3, s3)] = if axes.intrinsic { [turns[2], turns[1], turns[0]] } else { turns };
    // In the right-handed frame of the first axis, the second, and their cross product.
    let (other, sign) = axes.other();
    let (two, zero) = (V::new(c2 * s1, s2 * c1, -s2 * s1, c2 * c1), F::splat(simd, 0.0));
    let third = if axes.repeats() { V::new(s3, zero, zero, c3) } else { V::new(zero, zero, s3 * sign, c3) };
    let (q, mut xyz) = (third.quat_mul(two), [zero; 3]);
    (xyz[axes.fixed[0]], xyz[axes.fixed[1]], xyz[other]) = (q.x, q.y, q.z * sign);
    V::new(xyz[0], xyz[1], xyz[2], q.w)
}

#[inline(always)]
fn to_euler<S: Simd>(q: V<S>, axes: Axes) -> V<S> {
    let ((other, sign), xyz) = (axes.other(), [q.x, q.y, q.z]);
    let (i, j, k) = (xyz[axes.fixed[0]], xyz[axes.fixed[1]], xyz[other] * sign);
    let [a, b, c, d] = if axes.repeats() { [q.w, i, j, k] } else { [q.w - j, i + k, j + q.w, k - i] };
    let (near, far) = (a.mul_add(a, b * b).sqrt(), c.mul_add(c, d * d).sqrt());
    let (sum, difference) = (atan2(b, a), atan2(d, c));
    // At the lock one half angle is rounding noise. Any value is right, so make an outer angle zero.
    let sum = near.simd_le(far * 6e-8).select(difference, sum);
    let difference = far.simd_le(near * 6e-8).select(sum, difference);
    let (first, middle, last) =
        (wrapped(sum - difference), atan2(far, near) * 2.0, wrapped(sum + difference));
    let (middle, last) = if axes.repeats() { (middle, last) } else { (middle - FRAC_PI_2, last * sign) };
    if axes.intrinsic { V::new(last, middle, first, middle) } else { V::new(first, middle, last, middle) }
}

#[inline(always)]
fn wrapped<S: Simd>(angle: F<S>) -> F<S> {
    angle.abs().simd_gt(PI).select(angle - F::splat(angle.simd, TAU).copysign(angle), angle)
}

//! Elementary functions, with the polynomials of `shaders/lib/scalar.wgsl`.

use std::f32::consts::{FRAC_1_PI, FRAC_1_SQRT_2, FRAC_PI_2, LN_2, LOG2_E, PI};

use fearless_simd::prelude::*;

use super::lanes::{F, I};

/// Coefficients from the highest power down.
#[inline(always)]
pub(crate) fn polynomial<S: Simd, const N: usize>(x: F<S>, coefficients: [f32; N]) -> F<S> {
    let mut sum = F::splat(x.simd, coefficients[0]);
    for i in 1..N {
        sum = sum.mul_add(x, coefficients[i]);
    }
    sum
}

/// cos x and (sin x) / x, given x², for |x| up to π.
#[inline(always)]
pub(crate) fn cos_sinc<S: Simd>(square: F<S>) -> (F<S>, F<S>) {
    const COS: [f32; 7] =
        [1.7284059e-9, -2.7091738e-7, 2.4771472e-5, -0.0013887899, 0.041666515, -0.4999999, 1.0];
    const SINC: [f32; 7] =
        [1.363935e-10, -2.4737378e-8, 2.7536921e-6, -0.00019840598, 0.0083333235, -0.16666666, 1.0];
    (sextic(square, COS), sextic(square, SINC))
}

/// [`polynomial`] in a chain of four steps, not six.
#[inline(always)]
fn sextic<S: Simd>(x: F<S>, [a, b, c, d, e, f, g]: [f32; 7]) -> F<S> {
    let (high, middle, low) = (polynomial(x, [a, b]), polynomial(x, [c, d]), polynomial(x, [e, f]));
    high.mul_add(x * x, middle).mul_add(x * x, low).mul_add(x, g)
}

/// (atan x) / x, given x², for |x| up to 1.
#[inline(always)]
pub(crate) fn atanc<S: Simd>(square: F<S>) -> F<S> {
    const ATANC: [f32; 9] = [
        0.0029745824,
        -0.016581153,
        0.043553494,
        -0.075805746,
        0.10678939,
        -0.14214209,
        0.19994137,
        -0.33333167,
        1.0,
    ];
    polynomial(square, ATANC)
}

#[inline(always)]
pub(crate) fn cos_sin<S: Simd>(angle: F<S>) -> (F<S>, F<S>) {
    let half_turns = (angle * FRAC_1_PI).round_ties_even();
    // π in two parts, the first short enough to multiply exactly.
    let x = half_turns.mul_add(-9.676_536e-4, half_turns.mul_add(-3.140625, angle)).max(-2.0).min(2.0);
    let sign = (half_turns * 0.5).fract().abs().mul_add(-4.0, 1.0);
    let (cos, sinc) = cos_sinc(x * x);
    (cos * sign, sinc * x * sign)
}

/// A positive `base` to the power of `exponent`, kept within e⁻⁸⁰ to e⁸⁰.
#[inline(always)]
pub(crate) fn power<S: Simd>(base: F<S>, exponent: F<S>) -> F<S> {
    exp((exponent * ln(base.max(1e-30))).max(-80.0).min(80.0))
}

/// For positive x, with a small relative error near 1 too.
#[inline(always)]
fn ln<S: Simd>(x: F<S>) -> F<S> {
    let bits: I<S> = x.bitcast();
    let twos = (bits - FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let mantissa: F<S> = (bits - (twos << 23)).bitcast();
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let series = polynomial(s * s, [2.0 / 9.0, 2.0 / 7.0, 2.0 / 5.0, 2.0 / 3.0, 2.0]);
    twos.to_float::<F<S>>().mul_add(LN_2, s * series)
}

/// For |x| up to 80.
#[inline(always)]
fn exp<S: Simd>(x: F<S>) -> F<S> {
    const TAYLOR: [f32; 7] = [1.0 / 5040.0, 1.0 / 720.0, 1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0];
    let twos = (x * LOG2_E).round_ties_even();
    // ln 2 in two parts, the first short enough to multiply exactly.
    let rest = twos.mul_add(2.121_944_4e-4, twos.mul_add(-355.0 / 512.0, x));
    let scale: F<S> = ((twos.to_int::<I<S>>() + 127) << 23).bitcast();
    sextic(rest, TAYLOR).mul_add(rest, 1.0) * scale
}

/// The angle of (x, y), in [−π, π]; 0 at the origin.
#[inline(always)]
pub(crate) fn atan2<S: Simd>(y: F<S>, x: F<S>) -> F<S> {
    let (across, up) = (x.abs(), y.abs());
    let ratio = across.min(up) / across.max(up).max(1e-37);
    let angle = ratio * atanc(ratio * ratio);
    let angle = up.simd_gt(across).select(-angle + FRAC_PI_2, angle);
    x.simd_lt(0.0).select(-angle + PI, angle).copysign(y)
}

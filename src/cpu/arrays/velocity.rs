//! The derivative of each curve, as in `shaders/arrays/velocity.wgsl`.

use fearless_simd::prelude::*;

use crate::compile::Uses;
use crate::compile::format::{KIND_CIRCULAR_1, KIND_CIRCULAR_2};
use crate::cpu::eight::vector::sample::curves::{Segments, arc, arc_weights, great_arc, power_base};
use crate::cpu::eight::vector::simd::lanes::{F, LANES, V};
use crate::cpu::eight::vector::simd::scalar::{atan2, cos_sin, cos_sinc};

/// A point of the unit sphere in R⁴, and its derivative by u.
#[derive(Clone, Copy)]
struct Moving<S: Simd> {
    point: V<S>,
    slope: V<S>,
}

impl<S: Simd> Moving<S> {
    #[inline(always)]
    fn onto_sphere(point: V<S>, slope: V<S>) -> Self {
        let scale = point.dot(point).max(1e-30).sqrt().recip();
        let point = point * scale;
        Self { point, slope: (slope - point * point.dot(slope)) * scale }
    }

    #[inline(always)]
    fn great_arc(start: V<S>, tangent: V<S>, u: F<S>) -> Self {
        let square = tangent.dot(tangent);
        let (cos, sinc) = cos_sinc(square * (u * u));
        Self { point: great_arc(start, tangent, u), slope: tangent * cos - start * (square * u * sinc) }
    }

    /// The arc whose U is texel `first` of the record.
    #[inline(always)]
    fn arc(segments: &Segments<'_, S>, first: usize, uses: Uses) -> Self {
        let (along, across, timing) =
            (segments.texel(first), segments.texel(first + 1), segments.texel(first + 2));
        let (u, last) = (segments.u, -(timing.x + timing.y + timing.z) + 1.0);
        let mut pace =
            (last * 4.0).mul_add(u, timing.z * 3.0).mul_add(u, timing.y * 2.0).mul_add(u, timing.x);
        for lane in 0..LANES {
            if timing.w[lane] < 0.0 {
                let growth = power_base(timing, u)[lane].powf(timing.y[lane] - 1.0).min(5e8);
                pace[lane] = timing.y[lane] * (1.0 - timing.x[lane]) * growth;
            }
        }
        let weights = arc_weights(timing, u, uses);
        let slope = along * (timing.w.abs() * weights.1).mul_add(-2.0, 1.0) + across * (weights.0 * 2.0);
        Self::onto_sphere(arc(segments.texel(0), along, across, weights), slope * pace)
    }

    #[inline(always)]
    fn slerp(self, to: Self, weight: F<S>, weight_slope: F<S>) -> Self {
        let (chord, sum) = (to.point - self.point, to.point + self.point);
        let chord_length = chord.dot(chord).sqrt();
        let (middle, side) = (sum.normalized(), chord * chord_length.max(1e-15).recip());
        let angle = atan2(chord_length, sum.dot(sum).sqrt()) * 2.0;
        let ((end_cos, end_sin), (cos, sin)) = (cos_sin(angle * 0.5), cos_sin((weight - 0.5) * angle));
        let whole = cos_sinc(angle * angle).1.max(1e-6);
        let (mut outward, mut pace) = (V::splat(angle.simd, [0.0; 4]), weight_slope * angle);
        for (end, share, lean) in [(self, -weight + 1.0, end_sin), (to, weight, -end_sin)] {
            let forward = side * end_cos + middle * lean;
            let own_pace = end.slope.dot(forward);
            let sinc = cos_sinc(share * share * angle * angle).1;
            outward = (end.slope - forward * own_pace).mul_add(share * sinc / whole, outward);
            pace = share.mul_add(own_pace, pace);
        }
        Self { point: middle * cos + side * sin, slope: (side * cos - middle * sin).mul_add(pace, outward) }
    }
}

/// Radians per unit of u, for lanes that are all on one track.
#[inline(always)]
pub(crate) fn angular_velocity<S: Simd>(segments: &Segments<'_, S>, uses: Uses) -> V<S> {
    let (a, b, c, d, u) =
        (segments.texel(0), segments.texel(1), segments.texel(2), segments.texel(3), segments.u);
    let motion = if uses.any(Uses::NLERP) {
        Moving::onto_sphere(b.mul_add(u, a), b)
    } else if uses.any(Uses::CUBIC) {
        let slope = d.mul_add(u * 1.5, c).mul_add(u * 2.0, b);
        Moving::onto_sphere(d.mul_add(u, c).mul_add(u, b).mul_add(u, a), slope)
    } else if uses.any(Uses::SQUAD) {
        Moving::great_arc(a, b, u).slerp(
            Moving::great_arc(c, d, u),
            u * u.mul_add(-2.0, 2.0),
            u.mul_add(-4.0, 2.0),
        )
    } else if uses.any(Uses::CIRCULAR) {
        let v = u * (-u + 1.0);
        let smoother = segments.is(KIND_CIRCULAR_2).select(v * v * 30.0, v * v * v * 140.0);
        let fade_slope = segments.is(KIND_CIRCULAR_1).select(v * 6.0, smoother);
        Moving::arc(segments, 1, uses).slerp(
            Moving::arc(segments, 4, uses),
            segments.place.fade(),
            fade_slope,
        )
    } else {
        Moving::great_arc(a, b, u)
    };
    (motion.slope + motion.slope).quat_mul(motion.point.conjugate())
}

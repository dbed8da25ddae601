//! One segment of a track, as in `shaders/sample/curves.wgsl`.

use fearless_simd::prelude::*;
use fearless_simd::u32x8;

use super::lanes::{F, LANES, Mask, V, each_lane};
use super::scalar::{cos_sinc, polynomial};
use crate::compile::{Kind, Table, Texel, Uses, word};

/// The segment that is in force in each lane.
#[derive(Clone, Copy)]
pub(super) struct Segments<'a, S: Simd> {
    records: [&'a [Texel]; LANES],
    kinds: u32x8<S>,
    pub u: F<S>,
}

impl<'a, S: Simd> Segments<'a, S> {
    #[inline(always)]
    pub fn new(table: &'a [Texel], words: u32x8<S>, rows: u32x8<S>, u: F<S>) -> Self {
        let addresses = ((words & ((1 << word::ADDRESS_BITS) - 1)) + rows).to_array();
        let records = each_lane!(lane => &table[addresses[lane] as usize..addresses[lane] as usize + Table::LONGEST_RECORD]);
        Self { records, kinds: (words >> word::ADDRESS_BITS) & 7, u }
    }

    #[inline(always)]
    pub fn texel(&self, index: usize) -> V<S> {
        V::gather(self.u.simd, each_lane!(lane => self.records[lane][index].floats()))
    }

    #[inline(always)]
    pub fn is(&self, kind: Kind) -> Mask<S> {
        self.kinds.simd_eq(kind as u32)
    }

    #[inline(always)]
    pub fn vector(&self, uses: Uses) -> V<S> {
        let (start, u) = (self.texel(0), self.u);
        if !uses.any(Uses::LINEAR | Uses::CUBIC) {
            return start;
        }
        let mut slope = self.texel(1);
        if uses.any(Uses::CUBIC) {
            let cubic = self.texel(3).mul_add(u, self.texel(2)).mul_add(u, slope);
            slope = V::select(self.is(Kind::Cubic), cubic, slope);
        }
        slope.mul_add(u, start)
    }

    /// The result is not normalised.
    #[inline(always)]
    pub fn rotation(&self, uses: Uses) -> V<S> {
        let (a, b, u) = (self.texel(0), self.texel(1), self.u);
        // A constant has no tangent, so unless some clip slerps this node, `a` is its value.
        let mut result = if uses.any(Uses::LINEAR | Uses::SQUAD) { great_arc(a, b, u) } else { a };
        if uses.any(Uses::NLERP) {
            result = V::select(self.is(Kind::Nlerp), b.mul_add(u, a), result);
        }
        if !uses.any(Uses::CUBIC | Uses::SQUAD | Uses::CIRCULAR) {
            return result;
        }
        let (c, d) = (self.texel(2), self.texel(3));
        if uses.any(Uses::CUBIC) {
            result = V::select(self.is(Kind::Cubic), d.mul_add(u, c).mul_add(u, b).mul_add(u, a), result);
        }
        if uses.any(Uses::SQUAD) {
            let squad = result.slerp_signed(great_arc(c, d, u), u * u.mul_add(-2.0, 2.0));
            result = V::select(self.is(Kind::Squad), squad, result);
        }
        if uses.any(Uses::CIRCULAR) {
            let first = arc(a, b, c, arc_weights(d, u, uses));
            let second = arc(a, self.texel(4), self.texel(5), arc_weights(self.texel(6), u, uses));
            let circular = first.normalized().slerp_signed(second.normalized(), self.fade());
            result = V::select(self.kinds.simd_ge(Kind::Circular1 as u32), circular, result);
        }
        result
    }

    /// The weight of the second arc. The fades are odd about their middle, where this form is accurate.
    #[inline(always)]
    pub fn fade(&self) -> F<S> {
        let y = self.u.mul_add(2.0, -1.0);
        let z = y * y;
        let smoother = self.is(Kind::Circular2).select(
            polynomial(z, [3.0 / 16.0, -10.0 / 16.0, 15.0 / 16.0]),
            polynomial(z, [-5.0 / 32.0, 21.0 / 32.0, -35.0 / 32.0, 35.0 / 32.0]),
        );
        self.is(Kind::Circular1).select(polynomial(z, [-0.25, 0.75]), smoother).mul_add(y, 0.5)
    }
}

#[inline(always)]
pub(super) fn great_arc<S: Simd>(start: V<S>, tangent: V<S>, u: F<S>) -> V<S> {
    let (cos, sinc) = cos_sinc(tangent.dot(tangent) * (u * u));
    tangent.mul_add(u * sinc, start * cos)
}

/// The weights of an arc's U and V.
#[inline(always)]
pub(super) fn arc_weights<S: Simd>(shape: V<S>, u: F<S>, uses: Uses) -> (F<S>, F<S>) {
    let last = -(shape.x + shape.y + shape.z) + 1.0;
    let mut x = last.mul_add(u, shape.z).mul_add(u, shape.y).mul_add(u, shape.x) * u;
    if uses.any(Uses::POWER) {
        // Only the published rule has this map, so it is not worth a vector `powf`.
        for lane in 0..LANES {
            if shape.w[lane] < 0.0 && u[lane] > 0.0 {
                x[lane] = power_base(shape, u)[lane].powf(shape.y[lane]) - shape.z[lane];
            }
        }
    }
    let (cos, sinc) = cos_sinc(shape.w.abs() * (x * x));
    let w = x * sinc;
    (w * cos, w * w)
}

/// The s of the power time map.
#[inline(always)]
pub(super) fn power_base<S: Simd>(shape: V<S>, u: F<S>) -> F<S> {
    (-shape.x + 1.0).mul_add(u, shape.x)
}

/// The result is not normalised.
#[inline(always)]
pub(super) fn arc<S: Simd>(start: V<S>, along: V<S>, across: V<S>, weights: (F<S>, F<S>)) -> V<S> {
    along.mul_add(weights.0, across.mul_add(weights.1, start))
}

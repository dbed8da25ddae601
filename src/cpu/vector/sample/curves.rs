//! One segment of a track, as in `shaders/sample/curves.wgsl`.

use fearless_simd::prelude::*;

use super::super::simd::lanes::{F, LANES, Mask, U, V, each_lane, windows};
use super::super::simd::scalar::{cos_sinc, polynomial, power};
use crate::compile::format::{
    ADDRESS_MASK, KIND_CIRCULAR_1, KIND_CIRCULAR_2, KIND_CUBIC, KIND_MASK, KIND_NLERP, KIND_SHIFT,
    KIND_SQUAD, LONGEST_RECORD,
};
use crate::compile::{Texel, Uses};

/// Where each lane is in a track.
#[derive(Clone, Copy)]
pub(crate) struct Place<S: Simd> {
    /// Of the record in force, in half texels: x86 scales an index by 8 bytes for free, and not by 16.
    /// Only [`Segments::new`] reads these.
    pub addresses: U<S>,
    words: U<S>,
    pub u: F<S>,
}

impl<S: Simd> Place<S> {
    /// `rows` are the addresses that those in `words` count from.
    #[inline(always)]
    pub fn new(words: U<S>, rows: U<S>, u: F<S>) -> Self {
        Self { addresses: ((words & ADDRESS_MASK) + rows) << 1, words, u }
    }

    #[inline(always)]
    fn kinds(&self) -> U<S> {
        (self.words >> KIND_SHIFT) & KIND_MASK
    }

    /// The weight of the second arc. The fades are odd about their middle, where this form is accurate.
    #[inline(always)]
    pub fn fade(&self) -> F<S> {
        let y = self.u.mul_add(2.0, -1.0);
        let z = y * y;
        let smoother = self.kinds().simd_eq(KIND_CIRCULAR_2).select(
            polynomial(z, [3.0 / 16.0, -10.0 / 16.0, 15.0 / 16.0]),
            polynomial(z, [-5.0 / 32.0, 21.0 / 32.0, -35.0 / 32.0, 35.0 / 32.0]),
        );
        self.kinds().simd_eq(KIND_CIRCULAR_1).select(polynomial(z, [-0.25, 0.75]), smoother).mul_add(y, 0.5)
    }
}

/// The segment that is in force in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Segments<'a, S: Simd> {
    records: [&'a [[f32; 4]; LONGEST_RECORD]; LANES],
    /// Whether those are one record. The compiler always knows.
    is_shared: bool,
    pub place: Place<S>,
    pub u: F<S>,
}

impl<'a, S: Simd> Segments<'a, S> {
    #[inline(always)]
    pub fn new(table: &'a [Texel], place: &Place<S>) -> Self {
        Self {
            records: windows::<S, 2, _>(bytemuck::cast_slice(table), &place.addresses),
            is_shared: false,
            place: *place,
            u: place.u,
        }
    }

    /// The track that `word` describes, in each of `rows`.
    #[inline(always)]
    pub fn in_rows(rows: &[&'a [Texel]; LANES], word: u32, u: F<S>) -> Self {
        let address = (word & ADDRESS_MASK) as usize;
        let records = each_lane!(lane => {
            let record: &[Texel; LONGEST_RECORD] =
                rows[lane][address..address + LONGEST_RECORD].try_into().expect("a range of that length");
            bytemuck::cast_ref(record)
        });
        Self {
            records,
            is_shared: false,
            place: Place::new(U::splat(u.simd, word), U::splat(u.simd, 0), u),
            u,
        }
    }

    /// The track that `word` describes, with one `record` for all lanes.
    #[inline(always)]
    pub fn shared(record: &'a [[f32; 4]; LONGEST_RECORD], word: u32, u: F<S>) -> Self {
        let place = Place::new(U::splat(u.simd, word), U::splat(u.simd, 0), u);
        Self { records: [record; LANES], is_shared: true, place, u }
    }

    #[inline(always)]
    pub fn texel(&self, index: usize) -> V<S> {
        if self.is_shared {
            return V::splat(self.u.simd, self.records[0][index]);
        }
        V::gather(self.u.simd, each_lane!(lane => &self.records[lane][index]))
    }

    /// The texel at `index`, and the next.
    #[inline(always)]
    pub fn texels(&self, index: usize) -> [V<S>; 2] {
        if self.is_shared {
            [self.texel(index), self.texel(index + 1)]
        } else {
            V::gather_pairs(self.u.simd, self.pairs(index))
        }
    }

    #[inline(always)]
    fn pairs(&self, index: usize) -> [&'a [[f32; 4]; 2]; LANES] {
        each_lane!(lane => self.records[lane][index..].first_chunk().expect("a record has both"))
    }

    #[inline(always)]
    pub fn is(&self, kind: u32) -> Mask<S> {
        self.place.kinds().simd_eq(kind)
    }

    #[inline(always)]
    pub fn vector(&self, uses: Uses) -> V<S> {
        let u = self.u;
        if !uses.any(Uses::CUBIC) {
            if self.is_shared {
                return self.texel(1).mul_add(u, self.texel(0));
            }
            return V::gather_line(self.pairs(0), u);
        }
        let slope = self.texel(1);
        let cubic = self.texel(3).mul_add(u, self.texel(2)).mul_add(u, slope);
        V::select(self.is(KIND_CUBIC), cubic, slope).mul_add(u, self.texel(0))
    }

    /// The result has unit length, to rounding.
    #[inline(always)]
    pub fn rotation(&self, uses: Uses) -> V<S> {
        let mut blended = V::identity(self.u.simd);
        if uses.any(Uses::CIRCULAR) {
            blended = self.arc(0, uses).slerp_signed(self.arc(1, uses), self.place.fade());
        }
        self.rotation_with(uses, blended)
    }

    /// As [`Self::rotation`], given the result of the lanes that blend circularly.
    #[inline(always)]
    pub fn rotation_with(&self, uses: Uses, blended: V<S>) -> V<S> {
        // A constant has no tangent, so unless some clip slerps this node, `a` is its value.
        let (a, u) = (self.texel(0), self.u);
        let mut result = a;
        if uses.any(Uses::LINEAR | Uses::NLERP | Uses::CUBIC | Uses::SQUAD) {
            let b = self.texel(1);
            if uses.any(Uses::LINEAR | Uses::SQUAD) {
                result = great_arc(a, b, u);
            }
            if uses.any(Uses::NLERP) {
                result = V::select(self.is(KIND_NLERP), b.mul_add(u, a), result);
            }
            if uses.any(Uses::CUBIC | Uses::SQUAD) {
                let (c, d) = (self.texel(2), self.texel(3));
                result = V::select(self.is(KIND_CUBIC), d.mul_add(u, c).mul_add(u, b).mul_add(u, a), result);
                if uses.any(Uses::SQUAD) {
                    let squad = result.slerp_signed(great_arc(c, d, u), u * u.mul_add(-2.0, 2.0));
                    result = V::select(self.is(KIND_SQUAD), squad, result);
                }
            }
        }
        if uses.any(Uses::CIRCULAR) {
            result = V::select(self.place.kinds().simd_ge(KIND_CIRCULAR_1), blended, result);
        }
        unit(result, uses)
    }

    /// The point on the first or the second arc of a circular blend.
    #[inline(always)]
    pub fn arc(&self, side: usize, uses: Uses) -> V<S> {
        let first = 1 + 3 * side.min(1);
        let weights = arc_weights(self.texel(first + 2), self.u, uses);
        let [along, across] = self.texels(first);
        arc(self.texel(0), along, across, weights).normalized()
    }
}

/// Normalises a rotation if any curve that `uses` names leaves the unit sphere.
#[inline(always)]
pub(crate) fn unit<S: Simd>(rotation: V<S>, uses: Uses) -> V<S> {
    if uses.any(Uses::NLERP | Uses::CUBIC) { rotation.normalized() } else { rotation }
}

#[inline(always)]
pub(crate) fn great_arc<S: Simd>(start: V<S>, tangent: V<S>, u: F<S>) -> V<S> {
    let (cos, sinc) = cos_sinc(tangent.dot(tangent) * (u * u));
    tangent.mul_add(u * sinc, start * cos)
}

/// The weights of an arc's U and V.
#[inline(always)]
pub(crate) fn arc_weights<S: Simd>(timing: V<S>, u: F<S>, uses: Uses) -> (F<S>, F<S>) {
    let last = -(timing.x + timing.y + timing.z) + 1.0;
    let mut x = last.mul_add(u, timing.z).mul_add(u, timing.y).mul_add(u, timing.x) * u;
    if uses.any(Uses::POWER) {
        let lanes = timing.w.simd_lt(0.0) & u.simd_gt(0.0);
        if lanes.any_true() {
            x = lanes.select(power(power_base(timing, u), timing.y) - timing.z, x);
        }
    }
    let (cos, sinc) = cos_sinc(timing.w.abs() * (x * x));
    let w = x * sinc;
    (w * cos, w * w)
}

/// The s of the power time map.
#[inline(always)]
pub(crate) fn power_base<S: Simd>(timing: V<S>, u: F<S>) -> F<S> {
    (-timing.x + 1.0).mul_add(u, timing.x)
}

/// The result is not normalised.
#[inline(always)]
pub(crate) fn arc<S: Simd>(start: V<S>, along: V<S>, across: V<S>, weights: (F<S>, F<S>)) -> V<S> {
    along.mul_add(weights.0, across.mul_add(weights.1, start))
}

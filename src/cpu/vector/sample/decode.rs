//! The value of one compressed track in each lane. `docs/compression.md` gives the arithmetic.

use fearless_simd::prelude::*;

use super::super::simd::lanes::{F, I, Mask, U, V, gather_at};
use crate::compile::Texel;
use crate::compile::quantized::{
    AXES_ONE, AXES_SHIFT, CENTER_ONE, CENTER_SHIFT, LEAST_RATE_BITS, LEAST_STEP_BITS, LEAST_UNIT_BITS,
    OFFSET_SHIFT, RATE_MASK, RATE_SHIFT, STEP_MASK, STEP_SHIFT, UNIT_MASK, WIDTH_MASK, WIDTH_X_MASK,
    WIDTH_Y_SHIFT, WIDTH_Z_SHIFT,
};

/// A moving track whose keys have been found.
#[derive(Clone, Copy)]
pub(super) struct Located<S: Simd> {
    /// The lanes that have it. The others read no key, and give some value.
    pub lanes: Mask<S>,
    /// The header's words for x, y and z.
    fields: [U<S>; 3],
    /// Its last word, or 0 in the other lanes.
    layout: U<S>,
    /// The first key starts at bit `shift` of this word of the table.
    word: U<S>,
    shift: U<S>,
    u: F<S>,
}

impl<S: Simd> Located<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        let zero = U::splat(simd, 0);
        Self {
            lanes: Mask::splat(simd, false),
            fields: [zero; 3],
            layout: zero,
            word: zero,
            shift: zero,
            u: F::splat(simd, 0.0),
        }
    }

    /// Gives it a track. [`Self::seek`] must follow.
    #[inline(always)]
    pub fn set(&mut self, header: V<S>, lanes: Mask<S>) {
        (self.lanes, self.fields) = (lanes, [header.x.bitcast(), header.y.bitcast(), header.z.bitcast()]);
        self.layout = lanes.select(header.w.bitcast(), U::splat(self.u.simd, 0));
    }

    /// Finds its keys at `positions` among those of `segments`.
    #[inline(always)]
    pub fn seek(&mut self, segments: U<S>, positions: F<S>) {
        let own = positions * from_bits((((self.layout >> RATE_SHIFT) & RATE_MASK) << 23) + LEAST_RATE_BITS);
        let (key, [x, y, z]): (I<S>, _) = (own.to_int(), self.widths());
        let bit = ((self.layout >> OFFSET_SHIFT) << 3) + key.bitcast::<U<S>>() * (x + y + z);
        (self.word, self.shift, self.u) =
            ((segments << 2) + (bit >> 5), bit & 31, own - key.to_float::<F<S>>());
    }

    /// `exponents` has the code of each lane's unit in its low bits.
    #[inline(always)]
    pub fn vector(&self, [from, to]: [V<S>; 2], exponents: U<S>) -> V<S> {
        let unit = from_bits(((exponents & UNIT_MASK) << 23) + LEAST_UNIT_BITS);
        (self.center() + self.turned((to - from).mul_add(self.u, from))) * unit
    }

    /// The rotation between two [points](Self::points), in the keys' own axes and at any length.
    #[inline(always)]
    pub fn turn(&self, [from, to]: [V<S>; 2]) -> V<S> {
        let (first, second, chord) = (square_and_one(from), square_and_one(to), (to - from).dot3(to - from));
        // The square of the tangent of half the arc, with which nlerp is given slerp's pace.
        let (both, u) = (first * second, self.u);
        let tangent = chord / (both - chord).max(chord);
        // With y = 2u − 1, this is (1 − y²) / 4.
        let hump = (-u).mul_add(u, u);
        let series = hump.mul_add(-16.0 / 15.0, -2.0 / 15.0).mul_add(tangent, 2.0 / 3.0);
        let t = (hump * (-(u + u) + 1.0) * tangent).mul_add(series, u);
        let (a, b) = ((-t).mul_add(second, second), t * first);
        // Both quaternions are at half their usual size, which the normalising takes out.
        let w = both.mul_add(-0.5, a + b);
        V { w, ..from.mul_add(a, to * b) }
    }

    /// The node's rotation, at any length.
    #[inline(always)]
    pub fn rotation(&self, turn: V<S>) -> V<S> {
        let (turn, center) = (V { w: turn.w, ..self.turned(turn) }, self.center());
        V { w: center.dot3(center).mul_add(-0.5, 0.5), ..center }.quat_mul(turn)
    }

    /// The coordinates of the two keys.
    #[inline(always)]
    pub fn points(&self, table: &[Texel]) -> [V<S>; 2] {
        let (simd, widths @ [x, y, z]) = (self.u.simd, self.widths());
        let found = gather_at(bytemuck::cast_slice(table), &self.word);
        let found: [U<S>; 4] = [found.x.bitcast(), found.y.bitcast(), found.z.bitcast(), found.w.bitcast()];
        // Both keys, from bit 0 of three words.
        let bits = [
            funnel(found[0], found[1], self.shift),
            funnel(found[1], found[2], self.shift),
            funnel(found[2], found[3], self.shift),
        ];
        let size = x + y + z;
        let (is_long, shift) = ((size & 32).simd_eq(32), size & 31);
        let (low, high) = (is_long.select(bits[1], bits[0]), is_long.select(bits[2], bits[1]));
        let keys = [[bits[0], bits[1]], [funnel(low, high, shift), funnel(high, bits[2], shift)]];

        let mut points = [[self.u; 3]; 2];
        let later = [funnel(keys[0][0], keys[0][1], x), funnel(keys[1][0], keys[1][1], x)];
        for axis in 0..3 {
            let mask = (U::splat(simd, 1) << widths[axis]) - 1;
            let step = from_bits(((self.fields[axis] & STEP_MASK) << STEP_SHIFT) + LEAST_STEP_BITS);
            let least = float(mask) * (step * -0.5);
            for key in 0..2 {
                let integer = [keys[key][0], later[key], later[key] >> y][axis];
                points[key][axis] = float(integer & mask).mul_add(step, least);
            }
        }
        let [from, to] = points;
        [V::new(from[0], from[1], from[2], self.u), V::new(to[0], to[1], to[2], self.u)]
    }

    #[inline(always)]
    fn widths(&self) -> [U<S>; 3] {
        let layout = self.layout;
        [
            layout & WIDTH_X_MASK,
            (layout >> WIDTH_Y_SHIFT) & WIDTH_MASK,
            (layout >> WIDTH_Z_SHIFT) & WIDTH_MASK,
        ]
    }

    #[inline(always)]
    fn center(&self) -> V<S> {
        self.signed_field(0, CENTER_SHIFT) * F::splat(self.u.simd, 1.0 / CENTER_ONE as f32)
    }

    /// From the keys' own axes to the node's.
    #[inline(always)]
    fn turned(&self, v: V<S>) -> V<S> {
        let axes = self.signed_field(32 - CENTER_SHIFT, 32 - CENTER_SHIFT + AXES_SHIFT)
            * F::splat(self.u.simd, 1.0 / AXES_ONE as f32);
        axes.cross(v + axes.cross(v)).mul_add(axes.dot3(axes).mul_add(0.5, 0.5).recip(), v)
    }

    /// The three words, shifted left and then right with their signs.
    #[inline(always)]
    fn signed_field(&self, left: u32, right: u32) -> V<S> {
        let mut values = [self.u; 3];
        for axis in 0..3 {
            values[axis] = ((self.fields[axis] << left).bitcast::<I<S>>() >> right).to_float();
        }
        V::new(values[0], values[1], values[2], self.u)
    }
}

#[inline(always)]
fn square_and_one<S: Simd>(v: V<S>) -> F<S> {
    v.x.mul_add(v.x, v.y.mul_add(v.y, v.z.mul_add(v.z, 1.0)))
}

/// 32 bits of two words, from the bit on that the low five bits of `shift` name.
#[inline(always)]
fn funnel<S: Simd>(low: U<S>, high: U<S>, shift: U<S>) -> U<S> {
    (low >> (shift & 31)) | ((high << 1) << (!shift & 31))
}

/// For integers below 2³¹, which convert in one instruction.
#[inline(always)]
fn float<S: Simd>(integers: U<S>) -> F<S> {
    integers.bitcast::<I<S>>().to_float()
}

/// The SIMD crate's own `from_bits` and `to_bits` are not inlined in a build without LTO.
#[inline(always)]
fn from_bits<S: Simd>(bits: U<S>) -> F<S> {
    bits.bitcast()
}

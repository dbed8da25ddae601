//! Quaternion algebra and interpolation, as in `shaders/lib/`.

use fearless_simd::prelude::*;

use super::lanes::{F, V};
use super::scalar::{atanc, cos_sinc};

impl<S: Simd> V<S> {
    #[inline(always)]
    pub fn identity(simd: S) -> Self {
        Self::splat(simd, [0.0, 0.0, 0.0, 1.0])
    }

    /// Applies `other`, then `self`.
    #[inline(always)]
    pub fn quat_mul(self, other: Self) -> Self {
        let vector = other.mul_add(self.w, self.mul_add(other.w, self.cross(other)));
        Self { w: self.w.mul_sub(other.w, self.dot3(other)), ..vector }
    }

    #[inline(always)]
    pub fn conjugate(self) -> Self {
        Self { w: self.w, ..-self }
    }

    /// Zero gives the identity.
    #[inline(always)]
    pub fn normalized(self) -> Self {
        let square = self.dot(self);
        let unit = self * square.max(1e-36).sqrt().recip();
        Self { w: square.simd_lt(1e-36).select(F::splat(square.simd, 1.0), unit.w), ..unit }
    }

    /// 1, or -1 where `self` opposes `anchor`.
    #[inline(always)]
    pub fn sign_towards(self, anchor: Self) -> F<S> {
        let one = F::splat(self.x.simd, 1.0);
        self.dot(anchor).simd_lt(0.0).select(-one, one)
    }

    #[inline(always)]
    pub fn nlerp(self, to: Self, u: F<S>) -> Self {
        (to * to.sign_towards(self) - self).mul_add(u, self).normalized()
    }

    /// Slerp along the arc that the signs give, measured from its middle.
    #[inline(always)]
    pub fn slerp_signed(self, to: Self, u: F<S>) -> Self {
        let (sum, chord) = (self + to, to - self);
        let (sum_square, chord_square) = (sum.dot(sum), chord.dot(chord));
        let sum_length = sum_square.max(1e-20).sqrt();
        // One division gives both 1 / |sum| and k, where |chord|·k is the tangent of a quarter of the arc.
        let both = (sum_length * (sum_length + 2.0)).recip();
        let k = both * sum_length;
        let per_chord = u.mul_add(4.0, -2.0) * k * atanc(chord_square * k * k);
        let (cos, sinc) = cos_sinc(per_chord * per_chord * chord_square);
        let mut middle = sum * (both * (sum_length + 2.0));
        let opposite = sum_square.simd_lt(1e-20);
        if opposite.any_true() {
            middle = Self::select(opposite, Self::new(self.y, -self.x, self.w, -self.z), middle);
        }
        Self::select(chord_square.simd_eq(0.0), self, chord.mul_add(per_chord * sinc, middle * cos))
    }
}

/// The rotation of a matrix with these columns, at any length.
#[inline(always)]
pub(crate) fn from_matrix<S: Simd>([x, y, z]: [V<S>; 3]) -> V<S> {
    let (sums, differences) = ([y.z + z.y, z.x + x.z, x.y + y.x], [y.z - z.y, z.x - x.z, x.y - y.x]);
    let trace = x.x + y.y + z.z;
    let base = -trace + 1.0;
    // Each candidate is the quaternion times one of its components; take one that is large.
    let by_x = V::new(x.x.mul_add(2.0, base), sums[2], sums[1], differences[0]);
    let by_y = V::new(sums[2], y.y.mul_add(2.0, base), sums[0], differences[1]);
    let by_z = V::new(sums[1], sums[0], z.z.mul_add(2.0, base), differences[2]);
    let by_w = V::new(differences[0], differences[1], differences[2], trace + 1.0);
    V::select(
        z.z.simd_le(0.0),
        V::select(y.y.simd_le(x.x), by_x, by_y),
        V::select((x.x + y.y).simd_le(0.0), by_z, by_w),
    )
}

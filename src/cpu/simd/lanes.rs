//! Eight four-component vectors at once, and moving them between memory and lanes.

use std::cell::Cell;
use std::ops::{Add, Mul, Neg, Sub};

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8, mask32x8, u32x8};

pub(crate) const LANES: usize = 8;

/// One float per lane.
pub(crate) type F<S> = f32x8<S>;
pub(crate) type Mask<S> = mask32x8<S>;

/// One vector or quaternion per lane. Three-component values leave `w` unused, and it is optimised away.
#[derive(Clone, Copy)]
pub(crate) struct V<S: Simd> {
    pub x: F<S>,
    pub y: F<S>,
    pub z: F<S>,
    pub w: F<S>,
}

/// An array with the value of `$value` for each lane.
macro_rules! each_lane {
    ($lane:ident => $value:expr) => {
        each_lane!(@ $lane => $value; 0 1 2 3 4 5 6 7)
    };
    (@ $lane:ident => $value:expr; $($index:literal)*) => {
        [$({
            let $lane: usize = $index;
            $value
        }),*]
    };
}
pub(crate) use each_lane;

macro_rules! componentwise {
    ($c:ident => $value:expr) => {{
        macro_rules! part {
            ($field:ident) => {{
                macro_rules! $c {
                    ($v:expr) => {
                        $v.$field
                    };
                }
                $value
            }};
        }
        V { x: part!(x), y: part!(y), z: part!(z), w: part!(w) }
    }};
}

impl<S: Simd> V<S> {
    #[inline(always)]
    pub fn new(x: F<S>, y: F<S>, z: F<S>, w: F<S>) -> Self {
        Self { x, y, z, w }
    }

    #[inline(always)]
    pub fn splat(simd: S, [x, y, z, w]: [f32; 4]) -> Self {
        Self::new(F::splat(simd, x), F::splat(simd, y), F::splat(simd, z), F::splat(simd, w))
    }

    #[inline(always)]
    pub fn gather(simd: S, items: [&[f32; 4]; LANES]) -> Self {
        let [x, y, z, w] = transpose_halves(simd, pairs(simd, items));
        Self { x, y, z, w }
    }

    /// `slopes · u + starts`, with one transposition where two gathers have two.
    #[inline(always)]
    pub fn gather_line(starts: [&[f32; 4]; LANES], slopes: [&[f32; 4]; LANES], u: F<S>) -> Self {
        let simd = u.simd;
        let (mut rows, slopes, u) =
            (pairs(simd, starts), pairs(simd, slopes), transpose_halves(simd, [u; 4]));
        for pair in 0..4 {
            rows[pair] = slopes[pair].mul_add(u[pair], rows[pair]);
        }
        let [x, y, z, w] = transpose_halves(simd, rows);
        Self { x, y, z, w }
    }

    /// Each lane's own vector.
    #[inline(always)]
    pub fn scatter(self) -> [f32x4<S>; LANES] {
        let [a, b, c, d] = transpose_halves(self.x.simd, [self.x, self.y, self.z, self.w]);
        let (a, b, c, d) = (a.split(), b.split(), c.split(), d.split());
        [a.0, b.0, c.0, d.0, a.1, b.1, c.1, d.1]
    }

    /// Assigns all but `w`, so that nothing is computed for it.
    #[inline(always)]
    pub fn set3(&mut self, other: Self) {
        (self.x, self.y, self.z) = (other.x, other.y, other.z);
    }

    /// `self · factor + offset`.
    #[inline(always)]
    pub fn mul_add(self, factor: F<S>, offset: Self) -> Self {
        componentwise!(c => c!(self).mul_add(factor, c!(offset)))
    }

    /// The product of each pair of components.
    #[inline(always)]
    pub fn scaled(self, other: Self) -> Self {
        componentwise!(c => c!(self) * c!(other))
    }

    #[inline(always)]
    pub fn select(mask: Mask<S>, chosen: Self, otherwise: Self) -> Self {
        componentwise!(c => mask.select(c!(chosen), c!(otherwise)))
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> F<S> {
        self.x.mul_add(other.x, self.y * other.y) + self.z.mul_add(other.z, self.w * other.w)
    }

    #[inline(always)]
    pub fn dot3(self, other: Self) -> F<S> {
        self.x.mul_add(other.x, self.y.mul_add(other.y, self.z * other.z))
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        let x = self.y.mul_sub(other.z, self.z * other.y);
        let y = self.z.mul_sub(other.x, self.x * other.z);
        Self::new(x, y, self.x.mul_sub(other.y, self.y * other.x), self.w)
    }

    /// xyz at unit length, or zero where they have no direction. Any magnitude will do.
    #[inline(always)]
    pub fn direction(self) -> Self {
        let scaled = self * self.x.abs().max(self.y.abs()).max(self.z.abs()).max(1e-37).recip();
        scaled * scaled.dot3(scaled).max(1e-30).sqrt().recip()
    }
}

impl<S: Simd> Add for V<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        componentwise!(c => c!(self) + c!(other))
    }
}

impl<S: Simd> Sub for V<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        componentwise!(c => c!(self) - c!(other))
    }
}

impl<S: Simd> Neg for V<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        componentwise!(c => -c!(self))
    }
}

impl<S: Simd> Mul<F<S>> for V<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: F<S>) -> Self {
        componentwise!(c => c!(self) * factor)
    }
}

/// Writes `parts` one after another for each lane, starting at `starts`.
#[inline(always)]
pub(crate) fn store<S: Simd, const N: usize>(parts: [V<S>; N], out: &mut [[f32; 4]], starts: [usize; LANES]) {
    let out = Cell::from_mut(out).as_slice_of_cells();
    store_at(parts, &each_lane!(lane => &out[starts[lane]..starts[lane] + N]), 0);
}

/// Writes `parts` one after another at `index` of each lane's own slice. Lanes may share a slice. Where
/// the slices are seen to be equally long, their bounds are checked once.
#[inline(always)]
pub(crate) fn store_at<S: Simd, const N: usize>(
    parts: [V<S>; N],
    outs: &[&[Cell<[f32; 4]>]; LANES],
    index: usize,
) {
    let items = each_lane!(lane => &outs[lane][index..index + N]);
    for part in 0..N {
        let vectors = parts[part].scatter();
        for lane in 0..LANES {
            items[lane][part].set(vectors[lane].to_array());
        }
    }
}

/// The `N` vectors that start at each lane's index into `items`.
#[inline(always)]
#[allow(
    unsafe_code,
    reason = "one SIMD comparison checks the bounds of all lanes, where safe code takes eight"
)]
pub(crate) fn windows<'a, S: Simd, const K: usize, const N: usize>(
    items: &'a [[f32; K]],
    starts: &u32x8<S>,
) -> [&'a [[f32; 4]; N]; LANES] {
    let room = (items.len() + 1).saturating_sub((4 * N).div_ceil(K)).min(u32::MAX as usize) as u32;
    assert!(starts.simd_lt(room).all_true(), "a compiled table has every record that it points to");
    // SAFETY: each start has just been seen to leave 4·N floats of the slice after it, and those have the
    // size and alignment of N vectors. The volatile read is of a reference; it only keeps the compiler
    // from picking the starts out of the vector register, which is slower than loading them again.
    each_lane!(lane => unsafe {
        &*items.as_ptr().add(std::ptr::read_volatile(&starts.as_array()[lane]) as usize).cast()
    })
}

/// Starts to bring the memory at `offset` bytes from the start of `items` into the cache.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables, reason = "only x86 has a stable prefetch"))]
pub(crate) fn prefetch<T>(items: &[T], offset: usize) {
    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code, unused_unsafe, reason = "the SIMD crate has no prefetch")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch is a hint that no address makes fault.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(items.as_ptr().wrapping_byte_add(offset).cast());
    }
}

/// The items of lanes 0 and 4 side by side, then those of 1 and 5, and so on.
#[inline(always)]
fn pairs<S: Simd>(simd: S, items: [&[f32; 4]; LANES]) -> [F<S>; 4] {
    let items = each_lane!(lane => f32x4::load_array_ref(simd, items[lane]));
    let mut rows = [F::splat(simd, 0.0); 4];
    for pair in 0..4 {
        rows[pair] = items[pair].combine(items[pair + 4]);
    }
    rows
}

/// Transposes the 4×4 matrix in the low halves of `rows`, and the one in the high halves.
#[inline(always)]
fn transpose_halves<S: Simd>(simd: S, rows: [F<S>; 4]) -> [F<S>; 4] {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = simd.level().as_avx2() {
        use fearless_simd::f32x8 as Wide;
        let [a, b, c, d] = rows;
        let [x, y, z, w] = transpose_avx2(
            avx2,
            [
                Wide::load_array(avx2, a.to_array()),
                Wide::load_array(avx2, b.to_array()),
                Wide::load_array(avx2, c.to_array()),
                Wide::load_array(avx2, d.to_array()),
            ],
        );
        return [
            F::load_array(simd, x.to_array()),
            F::load_array(simd, y.to_array()),
            F::load_array(simd, z.to_array()),
            F::load_array(simd, w.to_array()),
        ];
    }
    let (a, b, c, d) = (rows[0].split(), rows[1].split(), rows[2].split(), rows[3].split());
    let (low, high) = (transpose([a.0, b.0, c.0, d.0]), transpose([a.1, b.1, c.1, d.1]));
    let mut columns = [F::splat(simd, 0.0); 4];
    for i in 0..4 {
        columns[i] = low[i].combine(high[i]);
    }
    columns
}

#[inline(always)]
fn transpose<S: Simd>([a, b, c, d]: [f32x4<S>; 4]) -> [f32x4<S>; 4] {
    let (ac, bd) = (a.interleave(c), b.interleave(d));
    let (xy, zw) = (ac.0.interleave(bd.0), ac.1.interleave(bd.1));
    [xy.0, xy.1, zw.0, zw.1]
}

// The portable `interleave` of wide vectors crosses their halves, which would double the shuffles.
#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn transpose_avx2(avx2: Avx2, rows: [F<fearless_simd::Avx2>; 4]) -> [F<fearless_simd::Avx2>; 4] {
        use std::arch::x86_64::{_mm256_shuffle_ps, _mm256_unpackhi_ps, _mm256_unpacklo_ps};
        let (a, b, c, d) = (rows[0].into(), rows[1].into(), rows[2].into(), rows[3].into());
        let (ab_xy, ab_zw) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
        let (cd_xy, cd_zw) = (_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
        [
            _mm256_shuffle_ps::<0x44>(ab_xy, cd_xy).simd_into(avx2),
            _mm256_shuffle_ps::<0xee>(ab_xy, cd_xy).simd_into(avx2),
            _mm256_shuffle_ps::<0x44>(ab_zw, cd_zw).simd_into(avx2),
            _mm256_shuffle_ps::<0xee>(ab_zw, cd_zw).simd_into(avx2),
        ]
    }
);

//! Eight lanes, which every processor can run.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8, f32x16, i32x8, mask32x8, u32x8};

#[path = "vector/mod.rs"]
pub(crate) mod vector;

pub(crate) const LANES: usize = 8;
/// A block is four floats. Shuffles within one are the cheapest.
pub(crate) const BLOCKS: usize = 2;

/// One float, one integer of each kind, and one truth value per lane.
pub(crate) type F<S> = f32x8<S>;
pub(crate) type U<S> = u32x8<S>;
pub(crate) type I<S> = i32x8<S>;
pub(crate) type Mask<S> = mask32x8<S>;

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

/// The items of lanes 0 and 4 side by side, then those of 1 and 5, and so on.
#[inline(always)]
pub(crate) fn join_blocks<S: Simd>(simd: S, items: [&[f32; 4]; LANES]) -> [F<S>; 4] {
    let mut rows = [F::splat(simd, 0.0); 4];
    for row in 0..4 {
        rows[row] = from_blocks(simd, [items[row], items[row + 4]]);
    }
    rows
}

/// The same for the first and for the second item of each lane's pair.
#[inline(always)]
pub(crate) fn join_pairs<S: Simd>(simd: S, pairs: [&[[f32; 4]; 2]; LANES]) -> [[F<S>; 4]; 2] {
    [
        join_blocks(simd, each_lane!(lane => &pairs[lane][0])),
        join_blocks(simd, each_lane!(lane => &pairs[lane][1])),
    ]
}

/// The inverse of [`join_blocks`].
#[inline(always)]
pub(crate) fn split_blocks<S: Simd>([a, b, c, d]: [F<S>; 4]) -> [f32x4<S>; LANES] {
    let (a, b, c, d) = (a.split(), b.split(), c.split(), d.split());
    [a.0, b.0, c.0, d.0, a.1, b.1, c.1, d.1]
}

/// The first four floats of each of three vectors, then the next four of each, and so on.
#[inline(always)]
pub(crate) fn interleave_blocks<S: Simd>(_: S, [a, b, c]: [F<S>; 3]) -> [F<S>; 3] {
    let (a, b, c) = (a.split(), b.split(), c.split());
    [a.0.combine(b.0), c.0.combine(a.1), b.1.combine(c.1)]
}

/// Each block of `first`, with the same block of `second` after it.
#[inline(always)]
pub(crate) fn split_pairs<S: Simd>(_: S, first: F<S>, second: F<S>) -> [f32x8<S>; BLOCKS] {
    let (first, second) = (first.split(), second.split());
    [first.0.combine(second.0), first.1.combine(second.1)]
}

#[inline(always)]
fn from_blocks<S: Simd>(simd: S, [low, high]: [&[f32; 4]; BLOCKS]) -> F<S> {
    f32x4::load_array_ref(simd, low).combine(f32x4::load_array_ref(simd, high))
}

/// The first block of each of `items`, then the second of each, and then the third.
#[inline(always)]
pub(crate) fn unzip_blocks<S: Simd>([a, b]: [f32x16<S>; BLOCKS]) -> [F<S>; 3] {
    let (a, b) = (a.split(), b.split());
    let ((a0, a1), (b0, b1)) = (a.0.split(), b.0.split());
    [a0.combine(b0), a1.combine(b1), a.1.split().0.combine(b.1.split().0)]
}

/// Transposes the 4×4 matrix in the low halves of `rows`, and the one in the high halves.
#[inline(always)]
pub(crate) fn transpose_blocks<S: Simd>(simd: S, rows: [F<S>; 4]) -> [F<S>; 4] {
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

/// Transposes a 4×4 matrix.
#[inline(always)]
pub(crate) fn transpose<S: Simd>([a, b, c, d]: [f32x4<S>; 4]) -> [f32x4<S>; 4] {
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

//! Sixteen lanes, for AVX-512. Its items are those of `eight.rs`.
//!
//! They gain even on a processor that splits each instruction in two, since it has twice the work in flight.

use std::cell::Cell;

use fearless_simd::prelude::*;
use fearless_simd::{Avx512, f32x4, f32x8, f32x16, i32x16, mask32x16, u32x16};

#[path = "vector/mod.rs"]
#[allow(clippy::duplicate_mod, reason = "one source serves each number of lanes")]
#[allow(dead_code, reason = "the array kernels and lone instances have eight lanes")]
pub(crate) mod vector;

pub(crate) const LANES: usize = 16;
pub(crate) const BLOCKS: usize = 4;

pub(crate) type F<S> = f32x16<S>;
pub(crate) type U<S> = u32x16<S>;
pub(crate) type I<S> = i32x16<S>;
pub(crate) type Mask<S> = mask32x16<S>;

macro_rules! each_lane {
    ($lane:ident => $value:expr) => {
        each_lane!(@ $lane => $value; 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    (@ $lane:ident => $value:expr; $($index:literal)*) => {
        [$({
            let $lane: usize = $index;
            $value
        }),*]
    };
}
pub(crate) use each_lane;

#[inline(always)]
pub(crate) fn join_blocks<S: Simd>(simd: S, items: [&[f32; 4]; LANES]) -> [F<S>; 4] {
    let mut rows = [F::splat(simd, 0.0); 4];
    for row in 0..4 {
        rows[row] = from_blocks(simd, [items[row], items[row + 4], items[row + 8], items[row + 12]]);
    }
    rows
}

/// With half the loads of two joins.
#[inline(always)]
pub(crate) fn join_pairs<S: Simd>(simd: S, pairs: [&[[f32; 4]; 2]; LANES]) -> [[F<S>; 4]; 2] {
    let avx512 = token(simd);
    let pairs = each_lane!(lane => f32x8::load_array_ref(avx512, bytemuck::cast_ref(pairs[lane])));
    let mut rows = [[F::splat(simd, 0.0); 4]; 2];
    for row in 0..4 {
        let (low, high) = (pairs[row].combine(pairs[row + 4]), pairs[row + 8].combine(pairs[row + 12]));
        let [first, second] = unzip(avx512, whole(low), whole(high));
        (rows[0][row], rows[1][row]) = (cast(simd, first), cast(simd, second));
    }
    rows
}

#[inline(always)]
pub(crate) fn split_blocks<S: Simd>(rows: [F<S>; 4]) -> [f32x4<S>; LANES] {
    let mut items = [f32x4::splat(rows[0].simd, 0.0); LANES];
    for row in 0..4 {
        let (low, high) = whole(rows[row]).split();
        ((items[row], items[row + 4]), (items[row + 8], items[row + 12])) = (low.split(), high.split());
    }
    items
}

#[inline(always)]
pub(crate) fn interleave_blocks<S: Simd>(simd: S, [a, b, c]: [F<S>; 3]) -> [F<S>; 3] {
    fearless_simd::kernel!(
        #[inline(always)]
        fn interleave(avx512: Avx512, rows: [F<Avx512>; 3]) -> [F<Avx512>; 3] {
            use std::arch::x86_64::_mm512_shuffle_f32x4 as pick;
            let (a, b, c) = (rows[0].into(), rows[1].into(), rows[2].into());
            let (ab, ca, bc) = (pick::<0x88>(a, b), pick::<0xd8>(c, a), pick::<0xdd>(b, c));
            [
                pick::<0x88>(ab, ca).simd_into(avx512),
                pick::<0xd8>(bc, ab).simd_into(avx512),
                pick::<0xdd>(ca, bc).simd_into(avx512),
            ]
        }
    );
    let avx512 = token(simd);
    let [x, y, z] =
        interleave(avx512, [cast(avx512, whole(a)), cast(avx512, whole(b)), cast(avx512, whole(c))]);
    [cast(simd, x), cast(simd, y), cast(simd, z)]
}

#[inline(always)]
pub(crate) fn split_pairs<S: Simd>(simd: S, first: F<S>, second: F<S>) -> [f32x8<S>; BLOCKS] {
    fearless_simd::kernel!(
        #[inline(always)]
        fn zip(avx512: Avx512, first: F<Avx512>, second: F<Avx512>) -> [F<Avx512>; 2] {
            use std::arch::x86_64::{
                _mm512_castpd_ps, _mm512_castps_pd, _mm512_permutex2var_pd, _mm512_setr_epi64,
            };
            let (first, second) = (_mm512_castps_pd(first.into()), _mm512_castps_pd(second.into()));
            let low = _mm512_permutex2var_pd(first, _mm512_setr_epi64(0, 1, 8, 9, 2, 3, 10, 11), second);
            let high = _mm512_permutex2var_pd(first, _mm512_setr_epi64(4, 5, 12, 13, 6, 7, 14, 15), second);
            [_mm512_castpd_ps(low).simd_into(avx512), _mm512_castpd_ps(high).simd_into(avx512)]
        }
    );
    let avx512 = token(simd);
    let [low, high] = zip(avx512, cast(avx512, whole(first)), cast(avx512, whole(second)));
    let (low, high) = (whole(cast(simd, low)).split(), whole(cast(simd, high)).split());
    [low.0, low.1, high.0, high.1]
}

#[inline(always)]
fn from_blocks<S: Simd>(simd: S, blocks: [&[f32; 4]; BLOCKS]) -> F<S> {
    let low = f32x4::load_array_ref(simd, blocks[0]).combine(f32x4::load_array_ref(simd, blocks[1]));
    low.combine(f32x4::load_array_ref(simd, blocks[2]).combine(f32x4::load_array_ref(simd, blocks[3])))
}

#[inline(always)]
pub(crate) fn unzip_blocks<S: Simd>([a, b, c, d]: [F<S>; BLOCKS]) -> [F<S>; 3] {
    let (simd, avx512) = (a.simd, token(a.simd));
    let (ab, cd) =
        (unzip(avx512, cast(avx512, a), cast(avx512, b)), unzip(avx512, cast(avx512, c), cast(avx512, d)));
    let ([first, third], [second, _]) = (unzip(avx512, ab[0], cd[0]), unzip(avx512, ab[1], cd[1]));
    [cast(simd, first), cast(simd, second), cast(simd, third)]
}

#[inline(always)]
pub(crate) fn transpose_blocks<S: Simd>(simd: S, [a, b, c, d]: [F<S>; 4]) -> [F<S>; 4] {
    let avx512 = token(simd);
    let [x, y, z, w] =
        transpose(avx512, [cast(avx512, a), cast(avx512, b), cast(avx512, c), cast(avx512, d)]);
    [cast(simd, x), cast(simd, y), cast(simd, z), cast(simd, w)]
}

#[inline(always)]
fn cast<From: Simd, To: Simd>(simd: To, floats: F<From>) -> F<To> {
    F::load_array(simd, floats.to_array())
}

fearless_simd::kernel!(
    #[inline(always)]
    fn transpose(avx512: Avx512, rows: [F<Avx512>; 4]) -> [F<Avx512>; 4] {
        use std::arch::x86_64::{_mm512_shuffle_ps, _mm512_unpackhi_ps, _mm512_unpacklo_ps};
        let (a, b, c, d) = (rows[0].into(), rows[1].into(), rows[2].into(), rows[3].into());
        let (ab_xy, ab_zw) = (_mm512_unpacklo_ps(a, b), _mm512_unpackhi_ps(a, b));
        let (cd_xy, cd_zw) = (_mm512_unpacklo_ps(c, d), _mm512_unpackhi_ps(c, d));
        [
            _mm512_shuffle_ps::<0x44>(ab_xy, cd_xy).simd_into(avx512),
            _mm512_shuffle_ps::<0xee>(ab_xy, cd_xy).simd_into(avx512),
            _mm512_shuffle_ps::<0x44>(ab_zw, cd_zw).simd_into(avx512),
            _mm512_shuffle_ps::<0xee>(ab_zw, cd_zw).simd_into(avx512),
        ]
    }
);

/// Keeps the compiler from splitting `floats` before the shuffles that made it, which would then take four times as
/// many.
#[inline(always)]
fn whole<S: Simd>(floats: F<S>) -> F<S> {
    fearless_simd::kernel!(
        #[inline(always)]
        #[allow(unsafe_code, reason = "nothing safe hides a value in a register")]
        fn opaque(avx512: Avx512, floats: F<Avx512>) -> F<Avx512> {
            let mut register: std::arch::x86_64::__m512 = floats.into();
            // SAFETY: there is no instruction here.
            unsafe {
                std::arch::asm!("/* {0} */", inout(zmm_reg) register, options(pure, nomem, nostack, preserves_flags))
            };
            register.simd_into(avx512)
        }
    );
    let avx512 = token(floats.simd);
    cast(floats.simd, opaque(avx512, cast(avx512, floats)))
}

#[inline(always)]
fn token<S: Simd>(simd: S) -> Avx512 {
    simd.level().as_avx512().expect("only AVX-512 is given sixteen lanes")
}

/// From four vectors in each lane, each as its [blocks](vector::simd::lanes::V::blocks), to each lane's four in a row.
#[inline(always)]
pub(crate) fn lines_of([a, b, c, d]: [[F<Avx512>; 4]; 4]) -> [F<Avx512>; LANES] {
    let (avx512, mut lines) = (a[0].simd, [a[0]; LANES]);
    for row in 0..4 {
        let (ab, cd) =
            (unzip(avx512, whole(a[row]), whole(b[row])), unzip(avx512, whole(c[row]), whole(d[row])));
        [lines[row], lines[row + 8]] = unzip(avx512, ab[0], cd[0]);
        [lines[row + 4], lines[row + 12]] = unzip(avx512, ab[1], cd[1]);
    }
    lines
}

// The even blocks of two vectors, and the odd ones.
fearless_simd::kernel!(
    #[inline(always)]
    fn unzip(avx512: Avx512, low: F<Avx512>, high: F<Avx512>) -> [F<Avx512>; 2] {
        use std::arch::x86_64::_mm512_shuffle_f32x4;
        let (low, high) = (low.into(), high.into());
        [
            _mm512_shuffle_f32x4::<0x88>(low, high).simd_into(avx512),
            _mm512_shuffle_f32x4::<0xdd>(low, high).simd_into(avx512),
        ]
    }
);

/// Stores a cache line past the caches. Nothing may touch it again before [`finish_streams`].
#[inline(always)]
#[allow(unsafe_code, reason = "the SIMD crate has no such store")]
pub(crate) fn stream(floats: F<Avx512>, line: &[Cell<[f32; 4]>; BLOCKS]) {
    assert!(line.as_ptr().addr().is_multiple_of(size_of_val(line)));
    // SAFETY: the vector's token shows that the processor has AVX-512, and `line` is 64 aligned bytes of cells.
    unsafe { std::arch::x86_64::_mm512_stream_ps(line.as_ptr().cast_mut().cast(), floats.into()) };
}

/// Stores those of four vectors that fall within `out`, if the first is to be at the index `first`.
#[inline(always)]
#[allow(unsafe_code, reason = "the SIMD crate has no masked store")]
pub(crate) fn store_within(floats: F<Avx512>, out: &[Cell<[f32; 4]>], first: isize) {
    let before = |index: isize| (1_u32 << (4 * index.saturating_sub(first).clamp(0, 4))) - 1;
    let mask = (before(out.len() as isize) & !before(0)) as u16;
    let start = out.as_ptr().wrapping_offset(first).cast_mut().cast();
    // SAFETY: the vector's token shows that the processor has AVX-512. The store touches only the floats in the mask,
    // which lie in the cells of `out`.
    unsafe { std::arch::x86_64::_mm512_mask_storeu_ps(start, mask, floats.into()) };
}

/// Waits until every line that this thread has streamed is in memory.
#[allow(unsafe_code, unused_unsafe, reason = "the SIMD crate has no fence")]
pub(crate) fn finish_streams() {
    // SAFETY: every x86-64 processor has SSE.
    unsafe { std::arch::x86_64::_mm_sfence() };
}

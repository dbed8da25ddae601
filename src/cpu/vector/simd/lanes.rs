//! A four-component vector in each lane, and moving those between memory and lanes.

use std::cell::Cell;
use std::ops::{Add, Mul, Neg, Sub};

use fearless_simd::f32x4;
use fearless_simd::prelude::*;

pub(crate) use super::super::{BLOCKS, F, I, LANES, Mask, U, each_lane};
use super::super::{interleave_blocks, join_blocks, join_pairs, split_blocks, split_pairs, transpose_blocks};

/// One vector or quaternion per lane. Three-component values leave `w` unused, and it is optimised away.
#[derive(Clone, Copy)]
pub(crate) struct V<S: Simd> {
    pub x: F<S>,
    pub y: F<S>,
    pub z: F<S>,
    pub w: F<S>,
}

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
        Self::from_blocks(join_blocks(simd, items))
    }

    #[inline(always)]
    pub fn gather_pairs(simd: S, pairs: [&[[f32; 4]; 2]; LANES]) -> [Self; 2] {
        let [first, second] = join_pairs(simd, pairs);
        [Self::from_blocks(first), Self::from_blocks(second)]
    }

    /// Each lane's start plus its slope times `u`, with one transposition where two gathers have two.
    #[inline(always)]
    pub fn gather_line(lines: [&[[f32; 4]; 2]; LANES], u: F<S>) -> Self {
        let simd = u.simd;
        let ([mut rows, slopes], u) = (join_pairs(simd, lines), transpose_blocks(simd, [u; 4]));
        for row in 0..4 {
            rows[row] = slopes[row].mul_add(u[row], rows[row]);
        }
        Self::from_blocks(rows)
    }

    /// From the form that [`Self::blocks`] gives.
    #[inline(always)]
    pub fn from_blocks(rows: [F<S>; 4]) -> Self {
        let [x, y, z, w] = transpose_blocks(rows[0].simd, rows);
        Self { x, y, z, w }
    }

    /// Each lane's own vector as a block: that of lane 4b + r is block b of row r.
    #[inline(always)]
    pub fn blocks(self) -> [F<S>; 4] {
        transpose_blocks(self.x.simd, [self.x, self.y, self.z, self.w])
    }

    /// Each lane's own vector.
    #[inline(always)]
    pub fn scatter(self) -> [f32x4<S>; LANES] {
        split_blocks(self.blocks())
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
        let square = self.dot3(self);
        let is_ordinary = square.simd_gt(1e-30) & square.simd_lt(1e30);
        if is_ordinary.all_true() {
            return self * square.sqrt().recip();
        }
        let largest = self.x.abs().max(self.y.abs()).max(self.z.abs()).max(1e-37);
        let scaled = Self::select(is_ordinary, self, self * largest.recip());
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
    // The number of stores is what counts, so they take two parts where they can.
    for pair in 0..N / 2 {
        let (first, second) = (parts[2 * pair].blocks(), parts[2 * pair + 1].blocks());
        for row in 0..4 {
            let pairs = split_pairs(first[row].simd, first[row], second[row]);
            for block in 0..BLOCKS {
                set_two(&items[4 * block + row][2 * pair..], pairs[block].to_array());
            }
        }
    }
    if N % 2 == 1 {
        let vectors = parts[N - 1].scatter();
        for lane in 0..LANES {
            items[lane][N - 1].set(vectors[lane].to_array());
        }
    }
}

#[inline(always)]
#[allow(unsafe_code, reason = "safe code cannot fill two cells with one SIMD store")]
fn set_two(cells: &[Cell<[f32; 4]>], floats: [f32; 8]) {
    // SAFETY: two cells have the size and alignment of eight floats, and may be written through a shared reference.
    unsafe { cells[..2].as_ptr().cast_mut().cast::<[f32; 8]>().write(floats) };
}

/// The `N` vectors that start at each lane's index into `items`.
#[inline(always)]
#[allow(
    unsafe_code,
    reason = "one SIMD comparison checks the bounds of all lanes, where safe code takes one for each"
)]
pub(crate) fn windows<'a, S: Simd, const K: usize, const N: usize>(
    items: &'a [[f32; K]],
    starts: &U<S>,
) -> [&'a [[f32; 4]; N]; LANES] {
    let end = (items.len() + 1).saturating_sub((4 * N).div_ceil(K)).min(u32::MAX as usize) as u32;
    assert!(starts.simd_lt(end).all_true(), "a compiled table has every record that it points to");
    // SAFETY: each start has just been seen to leave 4·N floats of the slice after it, and those have the
    // size and alignment of N vectors. The volatile read is of a reference; it only keeps the compiler
    // from picking the starts out of the vector register, which is slower than loading them again.
    each_lane!(lane => unsafe {
        &*items.as_ptr().add(std::ptr::read_volatile(&starts.as_array()[lane]) as usize).cast()
    })
}

/// The four floats that start at each lane's index into `floats`.
#[inline(always)]
#[allow(
    unsafe_code,
    reason = "one SIMD comparison checks the bounds of all lanes, where safe code takes one for each"
)]
pub(crate) fn gather_at<S: Simd>(floats: &[f32], starts: &U<S>) -> V<S> {
    let end = floats.len().saturating_sub(3).min(u32::MAX as usize) as u32;
    assert!(starts.simd_lt(end).all_true(), "a compiled table has every record that it points to");
    // SAFETY: as in `windows`. Each vector is loaded right after its start, or the starts would not fit the registers.
    let items = each_lane!(lane => unsafe {
        let start = std::ptr::read_volatile(&starts.as_array()[lane]) as usize;
        f32x4::load_array_ref(starts.simd, &*floats.as_ptr().add(start).cast()).to_array()
    });
    V::gather(starts.simd, items.each_ref())
}

/// Whether every lane has the same value.
#[inline(always)]
pub(crate) fn is_uniform<S: Simd>(values: U<S>) -> bool {
    values.simd_eq(values[0]).all_true()
}

/// Which of some consecutive items a lane takes, if they are to be loaded and stored as whole vectors.
#[inline(always)]
pub(crate) const fn item_in(lane: usize) -> usize {
    lane % 4 * BLOCKS + lane / 4
}

/// Items of three vectors each, one after another in the order of [`item_in`].
#[inline(always)]
pub(crate) fn consecutive<S: Simd>([a, b, c]: [V<S>; 3]) -> [[F<S>; 3]; 4] {
    let (mut vectors, a, b, c) = ([[a.x; 3]; 4], a.blocks(), b.blocks(), c.blocks());
    for row in 0..4 {
        vectors[row] = interleave_blocks(a[row].simd, [a[row], b[row], c[row]]);
    }
    vectors
}

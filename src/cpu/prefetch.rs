//! Asks for the next group's memory ahead of time: eight interleaved streams defeat the processor's own
//! prefetching.

use std::ops::Range;

use super::sample::playheads::busiest_texels;
use super::simd::lanes::{LANES, prefetch};
use crate::compile::{Texel, View};
use crate::request::Instance;

const LINE: usize = 64;
const PAGE: usize = 4096;
/// The first touch of a page stalls until its address is translated. Touched together, pages share the wait.
const PAGES_AT_ONCE: usize = 32;
/// A smaller table stays in the cache by itself.
const LARGE_TABLE: usize = 1 << 20;

/// The bytes of a slice that are still to be fetched.
#[derive(Default)]
pub(super) struct Prefetcher {
    ranges: [Range<usize>; LANES * Instance::MAX_LAYERS],
    count: usize,
    /// The pages of the output before this byte have been touched.
    touched: usize,
}

impl Prefetcher {
    /// Turns to the output of the instances at `indices`, which have `size` bytes each.
    #[inline(always)]
    pub fn aim_at_output<T>(&mut self, out: &[T], indices: &[usize; LANES], size: usize) {
        for (range, index) in self.ranges.iter_mut().zip(indices.iter().rev()) {
            *range = index * size..(index + 1) * size;
        }
        self.count = LANES;
        while self.touched < self.ranges[0].end {
            (0..PAGES_AT_ONCE).for_each(|page| prefetch(out, self.touched + page * PAGE));
            self.touched += PAGES_AT_ONCE * PAGE;
        }
    }

    /// Turns to the keys that `instances` play, and returns how many cache lines they have.
    pub fn aim_at_keys(&mut self, view: &View<'_>, instances: &[&Instance; LANES]) -> usize {
        let table = view.texels;
        self.count = 0;
        if size_of_val(table) < LARGE_TABLE {
            return 0;
        }
        for layer in instances.iter().flat_map(|instance| instance.layers()) {
            let row = busiest_texels(view, layer);
            let bytes = row.start * size_of::<Texel>()..row.end * size_of::<Texel>();
            // Touches its pages.
            prefetch(table, bytes.start);
            prefetch(table, bytes.end);
            (self.ranges[self.count], self.count) = (bytes, self.count + 1);
        }
        self.ranges[..self.count].iter().map(|range| range.len().div_ceil(LINE)).sum()
    }

    /// Fetches a few cache lines; a long burst would stall.
    #[inline(always)]
    pub fn fetch<T>(&mut self, items: &[T], lines: usize) {
        let Some(range) = self.ranges.get_mut(self.count.wrapping_sub(1)) else { return };
        for line in 0..lines {
            prefetch(items, range.start + line * LINE);
        }
        range.start += lines * LINE;
        self.count -= usize::from(range.start >= range.end);
    }
}

//! Asks for the next group's memory ahead of time: so many interleaved streams defeat the processor's own
//! prefetching.

use super::groups::{Group, prefetch_instance};
use super::sample::playheads::busiest_texels;
use super::simd::lanes::LANES;
use crate::compile::{Texel, View};
use crate::cpu::dispatch::{LINE, prefetch, prefetch_address};

/// A smaller table mostly stays in the cache by itself.
const LARGE_TABLE: usize = 1 << 20;

/// Up to `N` runs of memory that are still to be fetched.
pub(crate) struct Prefetcher<const N: usize> {
    /// The next address and the end of each.
    runs: [[usize; 2]; N],
    count: usize,
}

/// The keys and the track words of the next group, for up to two layers in each lane.
pub(crate) struct KeyPrefetcher {
    runs: Prefetcher<{ 4 * LANES }>,
    /// The cache lines of each round.
    lines: usize,
}

impl KeyPrefetcher {
    /// More than this would mostly be the keys of nodes that the output does not need.
    const MOST_LINES: usize = 3 * LANES;

    #[inline(always)]
    pub fn new() -> Self {
        Self { runs: Prefetcher::new(), lines: 0 }
    }

    /// Shares out what `group` plays over some `rounds`.
    #[inline(always)]
    pub fn aim(&mut self, view: &View<'_>, group: Option<&Group<'_>>, rounds: usize) {
        self.runs.count = 0;
        let Some(group) = group else { return };
        group.instances.iter().for_each(|instance| prefetch_instance(instance));
        // In a sorted group the first lane's often serve all.
        let lanes = if size_of_val(view.texels) < LARGE_TABLE { 1 } else { LANES };
        let layers = || group.instances[..lanes].iter().flat_map(|instance| instance.layers());
        // Each search below starts with a miss. Asked for together, those share the wait.
        for clip in layers().map(|layer| view.clip(layer.clip)) {
            let start = if clip.quantized == 0 { clip.timelines[0] } else { clip.quantized };
            (0..6).for_each(|line| prefetch(view.texels, start as usize * size_of::<Texel>() + line * LINE));
        }
        let mut last = [0..0, 0..0];
        for layer in layers() {
            for (texels, last) in busiest_texels(view, layer).into_iter().zip(&mut last) {
                if texels != *last {
                    self.runs.add(&view.texels[texels.clone()]);
                    *last = texels;
                }
            }
        }
        let lines = self.runs.runs[..self.runs.count].iter().map(|[next, end]| (end - next).div_ceil(LINE));
        self.lines = (lines.sum::<usize>() / rounds + 1).min(Self::MOST_LINES);
    }

    #[inline(always)]
    pub fn fetch(&mut self) {
        self.runs.fetch_exactly(self.lines);
    }
}

impl<const N: usize> Prefetcher<N> {
    pub fn new() -> Self {
        Self { runs: [[0; 2]; N], count: 0 }
    }

    /// Turns to `runs`, the first first.
    #[inline(always)]
    pub fn aim_at<T>(&mut self, runs: &[&[T]]) {
        self.count = 0;
        runs.iter().rev().for_each(|run| self.add(run));
    }

    /// Fetches a few cache lines; a long burst would stall.
    #[inline(always)]
    pub fn fetch(&mut self, lines: usize) {
        let Some([next, end]) = self.runs.get_mut(self.count.wrapping_sub(1)) else { return };
        for line in 0..lines {
            prefetch_address(*next + line * LINE);
        }
        *next += lines * LINE;
        self.count -= usize::from(next >= end);
    }

    /// As [`Self::fetch`], but goes on to the next run where one ends, since there may be more runs than calls.
    #[inline(always)]
    fn fetch_exactly(&mut self, mut lines: usize) {
        while lines > 0
            && let Some([next, end]) = self.runs.get(self.count.wrapping_sub(1))
        {
            let now = lines.min((end - next).div_ceil(LINE));
            self.fetch(now);
            lines -= now;
        }
    }

    #[inline(always)]
    fn add<T>(&mut self, items: &[T]) {
        let Some(run) = self.runs.get_mut(self.count).filter(|_| !items.is_empty()) else { return };
        let start = items.as_ptr().addr();
        (*run, self.count) = ([start / LINE * LINE, start + size_of_val(items)], self.count + 1);
        // The first touch of a page stalls until its address is translated. Touched together, pages share the wait.
        prefetch_address(start);
        prefetch_address(run[1] - 1);
    }
}

//! Asks for the next group's output ahead of time: eight interleaved streams of stores defeat the
//! processor's own prefetching.

use super::lanes::{LANES, prefetch};

const LINE: usize = 64;
const PAGE: usize = 4096;
/// The first touch of a page stalls until its address is translated. Touched together, pages share the wait.
const PAGES_AT_ONCE: usize = 32;

/// All places are bytes of the output.
#[derive(Clone, Copy, Default)]
pub(super) struct Ahead {
    /// The size of an instance's part, and where each lane's starts.
    size: usize,
    starts: [usize; LANES],
    /// The pages before this have been touched.
    touched: usize,
}

/// How far through the lanes the fetching is.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    at: usize,
    end: usize,
    lanes: usize,
}

impl Ahead {
    pub fn new(size: usize) -> Self {
        Self { size, ..Self::default() }
    }

    /// Turns to the instances with these indices.
    #[inline(always)]
    pub fn start<T>(&mut self, out: &[T], indices: &[usize; LANES]) -> Progress {
        self.starts = indices.map(|index| index * self.size);
        while self.touched < self.starts[LANES - 1] + self.size {
            (0..PAGES_AT_ONCE).for_each(|page| prefetch(out, self.touched + page * PAGE));
            self.touched += PAGES_AT_ONCE * PAGE;
        }
        Progress::default()
    }

    /// Fetches a few cache lines. Eight matrices fill six, or eight as 4×4; a long burst would stall.
    #[inline(always)]
    pub fn fetch<T>(&self, out: &[T], lines: usize, progress: &mut Progress) {
        if progress.at >= progress.end {
            let at = self.starts[progress.lanes.min(LANES - 1)];
            *progress = Progress { at, end: at + self.size, lanes: progress.lanes + 1 };
        }
        for line in 0..lines {
            prefetch(out, progress.at + line * LINE);
        }
        progress.at += lines * LINE;
    }
}

//! Finding each lane's time in a timeline that they share.

use fearless_simd::prelude::*;

use super::super::simd::lanes::{F, LANES, U};
use crate::compile::Texel;
use crate::compile::format::TimelineKey;
use crate::cpu::timeline::{LONGEST, Timeline};

/// Over more keys than this, a search for each lane is faster than one scan for all.
const LONGEST_SCAN: u32 = 2 * LANES as u32;

/// A time in each lane, with the earliest and the latest of them.
#[derive(Clone, Copy)]
pub(crate) struct Times<S: Simd> {
    pub each: F<S>,
    pub span: [f32; 2],
}

/// A place in a timeline in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Cursors<S: Simd> {
    /// Texels from a track's first record to the one in force.
    pub rows: U<S>,
    pub u: F<S>,
}

impl<S: Simd> Times<S> {
    #[inline(always)]
    pub fn new(each: F<S>) -> Self {
        Self { each, span: [each.reduce_min(), each.reduce_max()] }
    }

    /// As [`seek`](crate::cpu::timeline::seek) in each lane. Sorted instances are mostly within a key or two.
    #[inline(always)]
    pub fn seek(&self, table: &[Texel], address: u32) -> Cursors<S> {
        let (simd, timeline) = (self.each.simd, Timeline::new(table, address));
        let (first, last) = (timeline.key_at(self.span[0]), timeline.key_at(self.span[1]));
        let TimelineKey { time, rate, .. } = timeline.keys[first as usize];
        let (mut keys, mut times, mut rates) =
            (U::splat(simd, first), F::splat(simd, time), F::splat(simd, rate));
        if last - first <= LONGEST_SCAN {
            for index in first + 1..last + 1 {
                let key = timeline.keys[index as usize];
                let reached = self.each.simd_ge(key.time);
                keys = reached.select(U::splat(simd, index), keys);
                times = reached.select(F::splat(simd, key.time), times);
                rates = reached.select(F::splat(simd, key.rate), rates);
            }
        } else {
            let (mut found, mut floats) = ([0; LANES], [[0.0; LANES]; 2]);
            for lane in 0..LANES {
                found[lane] = timeline.key_at(self.each[lane]);
                let key = timeline.keys[found[lane] as usize];
                (floats[0][lane], floats[1][lane]) = (key.time, key.rate);
            }
            keys = U::load_array(simd, found);
            (times, rates) = (F::load_array(simd, floats[0]), F::load_array(simd, floats[1]));
        }
        let elapsed = (self.each - times).max(0.0).min(LONGEST);
        Cursors { rows: keys * timeline.header.stride, u: (elapsed * rates).min(1.0) }
    }
}

//! Finding a time among the keys, as in `shaders/sample/timeline.wgsl`.

use crate::compile::Texel;
use crate::compile::format::{TimelineHeader, TimelineKey, read};

/// A place in a timeline.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cursor {
    /// Texels from a track's first record to the one in force.
    pub row: u32,
    pub u: f32,
    /// How much u grows in a second.
    pub rate: f32,
}

/// Seconds after a key count as at most this many, so that the product with a rate is finite.
pub(crate) const LONGEST: f32 = 2e18;

pub(crate) struct Timeline<'a> {
    pub header: TimelineHeader,
    pub keys: &'a [TimelineKey],
}

impl<'a> Timeline<'a> {
    #[inline(always)]
    pub fn new(table: &'a [Texel], address: u32) -> Self {
        let header: TimelineHeader = *read(table, address);
        Self { header, keys: bytemuck::cast_slice(&table[address as usize + 1..][..header.keys as usize]) }
    }

    /// The last key at or before `time`, or else the first.
    #[inline(always)]
    pub fn key_at(&self, time: f32) -> u32 {
        let bucket = ((time - self.header.start) * self.header.buckets_per_second) as u32;
        let TimelineKey { mut low, mut high, .. } = self.keys[(bucket as usize).min(self.keys.len() - 1)];
        // The first round always runs, and is mostly the last, so the branch is easy to predict.
        loop {
            let middle = (low + high).div_ceil(2);
            let reached = self.keys[middle as usize].time <= time;
            (low, high) =
                std::hint::select_unpredictable(reached, (middle, high), (low, middle.saturating_sub(1)));
            if low >= high {
                return low;
            }
        }
    }
}

#[inline(always)]
pub(crate) fn seek(table: &[Texel], timeline: u32, time: f32) -> Cursor {
    let timeline = Timeline::new(table, timeline);
    let index = timeline.key_at(time);
    let key = timeline.keys[index as usize];
    let u = ((time - key.time).clamp(0.0, LONGEST) * key.rate).min(1.0);
    Cursor { row: index * timeline.header.stride, u, rate: if time < key.time { 0.0 } else { key.rate } }
}

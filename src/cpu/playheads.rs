//! A clip and a time in each lane, as in `shaders/sample/timeline.wgsl`.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::u32x8;

use super::dispatch::pass;
use super::lanes::{F, LANES, V, each_lane};
use crate::compile::{Compiled, Table, Texel};
use crate::request::Layer;

/// A place in a timeline.
#[derive(Clone, Copy, Default)]
pub(super) struct Cursor {
    /// Texels from a track's first record to the one in force.
    pub row: u32,
    pub u: f32,
    /// How much u grows in a second.
    pub rate: f32,
}

/// Seconds after a key count as at most this many, so that the product with a rate is finite.
const LONGEST: f32 = 2e18;

struct Timeline<'a> {
    entries: &'a [Texel],
    /// Texels per row.
    stride: u32,
    start: f32,
    buckets_per_second: f32,
}

impl<'a> Timeline<'a> {
    #[inline(always)]
    fn new(table: &'a [Texel], address: u32) -> Self {
        let header = &table[address as usize];
        let ([count, stride, ..], &[.., start, buckets_per_second]) = (header.0, header.floats());
        Self { entries: &table[address as usize + 1..][..count as usize], stride, start, buckets_per_second }
    }

    /// The last key at or before `time`, or else the first.
    #[inline(always)]
    fn key_at(&self, time: f32) -> u32 {
        let bucket = ((time - self.start) * self.buckets_per_second) as u32;
        let [_, _, mut low, mut high] = self.entries[(bucket as usize).min(self.entries.len() - 1)].0;
        // The first round always runs, and is mostly the last, so the branch is easy to predict.
        loop {
            let middle = (low + high).div_ceil(2);
            let reached = self.entries[middle as usize].floats()[0] <= time;
            (low, high) =
                std::hint::select_unpredictable(reached, (middle, high), (low, middle.saturating_sub(1)));
            if low >= high {
                return low;
            }
        }
    }
}

#[inline(always)]
pub(super) fn seek(table: &[Texel], timeline: u32, time: f32) -> Cursor {
    let timeline = Timeline::new(table, timeline);
    let key = timeline.key_at(time);
    let &[key_time, rate, ..] = timeline.entries[key as usize].floats();
    let u = ((time - key_time).clamp(0.0, LONGEST) * rate).min(1.0);
    Cursor { row: key * timeline.stride, u, rate: if time < key_time { 0.0 } else { rate } }
}

/// The texels of the row that is in force in the busiest timeline of a layer's clip.
pub(super) fn busiest_row(rig: &Compiled, layer: &Layer) -> Range<usize> {
    let address = rig.table.texels[(Table::CLIPS + layer.clip) as usize].0[0];
    let timeline = Timeline::new(&rig.table.texels, address);
    let row = timeline.key_at(rig.playhead(layer)) * timeline.stride;
    let first = (address + 1 + row) as usize + timeline.entries.len();
    first..first + timeline.stride as usize
}

#[derive(Clone, Copy)]
pub(super) struct Playheads<'a, S: Simd> {
    pub rig: &'a Compiled,
    /// The address of each lane's tracks.
    pub tracks: [u32; LANES],
    pub times: [f32; LANES],
    /// The cursors in each clip's two busiest timelines.
    pub rows: [u32x8<S>; 2],
    pub fractions: [F<S>; 2],
    /// Whether all lanes play the same clip, and it has at most one timeline.
    pub in_step: bool,
    /// The largest of the first cursor's rows, when in step.
    pub last_row: u32,
}

impl<'a, S: Simd> Playheads<'a, S> {
    pub fn new(simd: S, rig: &'a Compiled) -> Self {
        let (rows, fractions) = ([u32x8::splat(simd, 0); 2], [F::splat(simd, 0.0); 2]);
        Self { rig, tracks: [0; LANES], times: [0.0; LANES], rows, fractions, in_step: false, last_row: 0 }
    }

    #[inline(always)]
    pub fn simd(&self) -> S {
        self.rows[0].simd
    }

    /// Moves each lane to the clip and time of its layer.
    #[inline(never)]
    pub fn start(&mut self, layers: &[&Layer; LANES]) {
        pass!(self.simd(), {
            let (simd, rig, table) = (self.simd(), self.rig, &self.rig.table.texels[..]);
            let headers = each_lane!(lane => &table[(Table::CLIPS + layers[lane].clip) as usize].0);
            let times = each_lane!(lane => rig.playhead(layers[lane]));
            (self.tracks, self.times) = (each_lane!(lane => headers[lane][3]), times);
            self.in_step = self.tracks == [self.tracks[0]; LANES] && headers[0][1] == 0;
            if self.in_step {
                let timeline = Timeline::new(table, headers[0][0]);
                let (mut keys, mut entries) = ([0; LANES], [&[0.0; 4]; LANES]);
                for lane in 0..LANES {
                    keys[lane] = timeline.key_at(times[lane]);
                    entries[lane] = timeline.entries[keys[lane] as usize].floats();
                }
                let entries = V::gather(simd, entries);
                let elapsed = (F::load_array(simd, times) - entries.x).max(0.0).min(LONGEST);
                self.fractions[0] = (elapsed * entries.y).min(1.0);
                self.rows[0] = u32x8::load_array(simd, keys) * timeline.stride;
                self.last_row = keys.into_iter().fold(0, u32::max) * timeline.stride;
                return;
            }
            for lane in 0..LANES {
                for i in 0..2 {
                    let timeline = headers[lane][i];
                    let cursor =
                        if timeline == 0 { Cursor::default() } else { seek(table, timeline, times[lane]) };
                    (self.rows[i][lane], self.fractions[i][lane]) = (cursor.row, cursor.u);
                }
            }
        });
    }
}

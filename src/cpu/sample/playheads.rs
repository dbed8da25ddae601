//! A clip and a time in each lane, as in `shaders/sample/timeline.wgsl`.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::u32x8;

use crate::compile::format::{EMPTY_TIMELINE, TimelineHeader, TimelineKey, read};
use crate::compile::{Texel, View};
use crate::cpu::simd::dispatch::pass;
use crate::cpu::simd::lanes::{F, LANES, V, each_lane};
use crate::request::Layer;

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
const LONGEST: f32 = 2e18;

struct Timeline<'a> {
    header: TimelineHeader,
    keys: &'a [TimelineKey],
}

impl<'a> Timeline<'a> {
    #[inline(always)]
    fn new(table: &'a [Texel], address: u32) -> Self {
        let header: TimelineHeader = *read(table, address);
        Self { header, keys: bytemuck::cast_slice(&table[address as usize + 1..][..header.keys as usize]) }
    }

    /// The last key at or before `time`, or else the first.
    #[inline(always)]
    fn key_at(&self, time: f32) -> u32 {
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

/// The texels of the row that is in force in the busiest timeline of a layer's clip.
pub(crate) fn busiest_row(view: &View<'_>, layer: &Layer) -> Range<usize> {
    let address = view.clip(layer.clip).timelines[0];
    let timeline = Timeline::new(view.texels, address);
    let row = timeline.key_at(view.playhead(layer)) * timeline.header.stride;
    let first = (address + 1 + row) as usize + timeline.keys.len();
    first..first + timeline.header.stride as usize
}

#[derive(Clone, Copy)]
pub(crate) struct Playheads<'a, S: Simd> {
    pub view: &'a View<'a>,
    /// The block of each lane's clip, and of the skeleton that the clip was made for.
    pub tracks: [u32; LANES],
    pub rests: [u32; LANES],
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
    pub fn new(simd: S, view: &'a View<'a>) -> Self {
        let (rows, fractions) = ([u32x8::splat(simd, 0); 2], [F::splat(simd, 0.0); 2]);
        Self {
            view,
            tracks: [0; LANES],
            rests: [0; LANES],
            times: [0.0; LANES],
            rows,
            fractions,
            in_step: false,
            last_row: 0,
        }
    }

    #[inline(always)]
    pub fn simd(&self) -> S {
        self.rows[0].simd
    }

    /// Moves each lane to the clip and time of its layer.
    #[inline(never)]
    pub fn start(&mut self, layers: &[&Layer; LANES]) {
        pass!(self.simd(), {
            let (simd, view, table) = (self.simd(), self.view, self.view.texels);
            let clips = each_lane!(lane => view.clip(layers[lane].clip));
            let times = each_lane!(lane => layers[lane].wrap.apply(layers[lane].time, clips[lane].duration));
            (self.tracks, self.rests) =
                (each_lane!(lane => clips[lane].tracks), each_lane!(lane => clips[lane].rest));
            self.times = times;
            self.in_step = self.tracks == [self.tracks[0]; LANES] && clips[0].timelines[1] == EMPTY_TIMELINE;
            if self.in_step {
                let timeline = Timeline::new(table, clips[0].timelines[0]);
                let (mut keys, mut entries) = ([0; LANES], [&[0.0; 4]; LANES]);
                for lane in 0..LANES {
                    keys[lane] = timeline.key_at(times[lane]);
                    entries[lane] = bytemuck::cast_ref(&timeline.keys[keys[lane] as usize]);
                }
                let V { x: key_times, y: rates, .. } = V::gather(simd, entries);
                let elapsed = (F::load_array(simd, times) - key_times).max(0.0).min(LONGEST);
                self.fractions[0] = (elapsed * rates).min(1.0);
                self.rows[0] = u32x8::load_array(simd, keys) * timeline.header.stride;
                self.last_row = keys.into_iter().fold(0, u32::max) * timeline.header.stride;
                return;
            }
            for lane in 0..LANES {
                for i in 0..2 {
                    let timeline = clips[lane].timelines[i];
                    let cursor = if timeline == EMPTY_TIMELINE {
                        Cursor::default()
                    } else {
                        seek(table, timeline, times[lane])
                    };
                    (self.rows[i][lane], self.fractions[i][lane]) = (cursor.row, cursor.u);
                }
            }
        });
    }
}

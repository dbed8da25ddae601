//! A clip and a time in each lane, as in `shaders/sample/timeline.wgsl`.

use fearless_simd::prelude::*;
use fearless_simd::u32x8;

use super::dispatch::pass;
use super::lanes::{F, LANES};
use crate::Layer;
use crate::compile::{Compiled, Table, Texel};

/// A place in a timeline.
#[derive(Clone, Copy, Default)]
pub(super) struct Cursor {
    /// Texels from a track's first record to the one in force.
    pub row: u32,
    pub u: f32,
    /// How much u grows in a second.
    pub rate: f32,
}

#[inline(always)]
pub(super) fn seek(table: &[Texel], timeline: u32, time: f32) -> Cursor {
    let [count, stride, start, buckets_per_second] = table[timeline as usize].0;
    let entries = &table[timeline as usize + 1..][..count as usize];
    let bucket = ((time - f32::from_bits(start)) * f32::from_bits(buckets_per_second)) as u32;
    let [_, _, mut low, mut high] = entries[bucket.min(count - 1) as usize].0;
    // The first round always runs, and is mostly the last, so the branch is easy to predict.
    loop {
        let middle = (low + high).div_ceil(2);
        let reached = entries[middle as usize].floats()[0] <= time;
        (low, high) =
            std::hint::select_unpredictable(reached, (middle, high), (low, middle.saturating_sub(1)));
        if low >= high {
            break;
        }
    }
    let &[key_time, rate, ..] = entries[low as usize].floats();
    let u = ((time - key_time).clamp(0.0, 2e18) * rate).min(1.0);
    Cursor { row: low * stride, u, rate: if time < key_time { 0.0 } else { rate } }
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
    /// The largest of the first cursor's rows.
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
            let (rig, table) = (self.rig, &self.rig.table.texels[..]);
            self.in_step = true;
            for lane in 0..LANES {
                let (header, time) =
                    (table[(Table::CLIPS + layers[lane].clip) as usize].0, rig.playhead(layers[lane]));
                (self.tracks[lane], self.times[lane]) = (header[3], time);
                self.in_step &= (header[3] == self.tracks[0]) & (header[1] == 0);
                for i in 0..2 {
                    let cursor =
                        if header[i] == 0 { Cursor::default() } else { seek(table, header[i], time) };
                    (self.rows[i][lane], self.fractions[i][lane]) = (cursor.row, cursor.u);
                }
            }
            self.last_row = self.rows[0].to_array().into_iter().fold(0, u32::max);
        });
    }
}

//! A clip and a time in each lane, as in `shaders/sample/clip.wgsl`.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::u32x8;

use super::quantized::{Readings, reading_at};
use super::timeline::{Cursor, LONGEST, Timeline, seek};
use crate::compile::View;
use crate::compile::format::EMPTY_TIMELINE;
use crate::cpu::simd::dispatch::pass;
use crate::cpu::simd::lanes::{F, LANES, V, each_lane};
use crate::request::Layer;

/// The texels that a layer reads most: its segment, or the row that is in force in its busiest timeline.
pub(crate) fn busiest_texels(view: &View<'_>, layer: &Layer) -> Range<usize> {
    let quantized = view.clip(layer.clip).quantized;
    if quantized != 0 {
        let (span, _) = reading_at(view.texels, quantized, view.playhead(layer));
        return (quantized + span.segment) as usize..(quantized + span.end) as usize;
    }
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
    /// The places in compressed tracks, if any lane's clip has some.
    pub readings: Option<Readings<S>>,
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
            readings: None,
        }
    }

    #[inline(always)]
    pub fn simd(&self) -> S {
        self.rows[0].simd
    }

    /// Whether no lane has an exact track, while some have compressed ones.
    #[inline(always)]
    pub fn is_all_compressed(&self) -> bool {
        self.readings.is_some() && self.tracks == self.rests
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
            let quantized = each_lane!(lane => clips[lane].quantized);
            self.readings = (quantized != [0; LANES]).then(|| Readings::at(simd, table, quantized, times));
            if self.is_all_compressed() {
                return;
            }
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

//! A clip and a time in each lane, as in `shaders/sample/clip.wgsl`.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::super::simd::lanes::{F, LANES, U, each_lane, is_uniform};
use super::cursors::{Cursors, Times};
use super::quantized::{Readings, reading_at};
use crate::compile::format::{ClipEntry, EMPTY_TIMELINE};
use crate::compile::quantized::NODE_WORDS;
use crate::compile::{Uses, View};
use crate::cpu::dispatch::with_simd;
use crate::cpu::timeline::{Timeline, seek};
use crate::request::Layer;

/// The texels that a layer reads most: those that locate each node's tracks; and its segment, or the row that is in
/// force in its busiest timeline.
#[inline(always)]
pub(crate) fn busiest_texels(view: &View<'_>, layer: &Layer) -> [Range<usize>; 2] {
    let (clip, time) = (view.clip(layer.clip), view.playhead(layer));
    let run = |start: u32, length: usize| start as usize..start as usize + length;
    if clip.quantized != 0 {
        let (span, _) = reading_at(view.texels, clip.quantized, time);
        let segment = run(clip.quantized + span.segment, (span.end - span.segment) as usize);
        return [run(clip.quantized + NODE_WORDS, view.nodes.div_ceil(4)), segment];
    }
    let timeline = Timeline::new(view.texels, clip.timelines[0]);
    let row = 1 + timeline.header.keys + timeline.key_at(time) * timeline.header.stride;
    [run(clip.tracks, view.nodes), run(clip.timelines[0] + row, timeline.header.stride as usize)]
}

/// What all lanes have in common.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shared {
    Nothing,
    Clip,
    /// A clip that has one timeline.
    Timeline,
    /// A clip, and a row in each of its timelines.
    Rows,
}

#[derive(Clone, Copy)]
pub(crate) struct Playheads<'a, S: Simd> {
    pub view: &'a View<'a>,
    /// The block of each lane's clip, and of the skeleton that the clip was made for.
    pub tracks: U<S>,
    pub rests: U<S>,
    pub times: Times<S>,
    /// In each clip's two busiest timelines.
    pub cursors: [Cursors<S>; 2],
    pub shared: Shared,
    /// The largest of the first cursor's rows, if the lanes share a timeline.
    pub last_row: u32,
    /// The places in compressed tracks, if any lane's clip has some.
    pub readings: Option<Readings<S>>,
    /// Whether no lane has an exact track, while some have compressed ones.
    pub is_all_compressed: bool,
    /// Whether any lane's clip was made for another skeleton.
    pub is_borrowed: bool,
}

impl<'a, S: Simd> Playheads<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, view: &'a View<'a>) -> Self {
        let (rows, u) = (U::splat(simd, 0), F::splat(simd, 0.0));
        Self {
            view,
            tracks: rows,
            rests: rows,
            times: Times { each: u, span: [0.0; 2] },
            cursors: [Cursors { rows, u }; 2],
            shared: Shared::Nothing,
            last_row: 0,
            readings: None,
            is_all_compressed: false,
            is_borrowed: false,
        }
    }

    #[inline(always)]
    pub fn simd(&self) -> S {
        self.tracks.simd
    }

    /// Moves each lane to the clip and time of its layer.
    #[inline(never)]
    pub fn start(&mut self, layers: &[&Layer; LANES]) {
        if layers.iter().all(|layer| layer.clip == layers[0].clip) {
            let clip = self.view.clip(layers[0].clip);
            let times = with_simd!(self.simd(), {
                let times = each_lane!(lane => layers[lane].wrap.apply(layers[lane].time, clip.duration));
                Times::new(F::load_array(self.simd(), times))
            });
            self.start_one_clip(clip, &times);
        } else {
            self.start_any_clips(layers);
        }
    }

    /// The same with one layer for all lanes.
    pub fn start_alone(&mut self, layer: &Layer) {
        let time = self.view.playhead(layer);
        let times = with_simd!(self.simd(), Times { each: F::splat(self.simd(), time), span: [time; 2] });
        self.start_one_clip(self.view.clip(layer.clip), &times);
    }

    #[inline(never)]
    fn start_one_clip(&mut self, clip: &ClipEntry, times: &Times<S>) {
        with_simd!(self.simd(), {
            let (simd, table) = (self.simd(), self.view.texels);
            self.times = *times;
            (self.tracks, self.rests) = (U::splat(simd, clip.tracks), U::splat(simd, clip.rest));
            self.readings = None;
            if clip.quantized != 0 {
                self.readings = Some(Readings::of_one_clip(table, clip.quantized, &self.times));
            }
            self.is_all_compressed = clip.quantized != 0 && clip.tracks == clip.rest;
            (self.is_borrowed, self.shared) = (clip.rest != self.view.rest, Shared::Clip);
            let has_second = clip.timelines[1] != EMPTY_TIMELINE;
            for (cursors, &timeline) in
                self.cursors.iter_mut().zip(&clip.timelines).take(1 + usize::from(has_second))
            {
                *cursors = self.times.seek(table, timeline);
            }
            let has_third = has_second && self.view.any_uses.any(Uses::OWN_CURSOR);
            if is_uniform(self.cursors[0].rows)
                && (!has_second || is_uniform(self.cursors[1].rows))
                && !has_third
            {
                self.shared = Shared::Rows;
            } else if !has_second {
                (self.shared, self.last_row) = (Shared::Timeline, self.cursors[0].rows.reduce_max());
            }
        });
    }

    #[inline(never)]
    fn start_any_clips(&mut self, layers: &[&Layer; LANES]) {
        with_simd!(self.simd(), {
            let (simd, view, table) = (self.simd(), self.view, self.view.texels);
            let (mut times, mut quantized) = ([0.0; LANES], [0; LANES]);
            for lane in 0..LANES {
                let clip = view.clip(layers[lane].clip);
                times[lane] = layers[lane].wrap.apply(layers[lane].time, clip.duration);
                (self.tracks[lane], self.rests[lane], quantized[lane]) =
                    (clip.tracks, clip.rest, clip.quantized);
                for (cursors, timeline) in self.cursors.iter_mut().zip(clip.timelines) {
                    let cursor = if timeline == EMPTY_TIMELINE {
                        Default::default()
                    } else {
                        seek(table, timeline, times[lane])
                    };
                    (cursors.rows[lane], cursors.u[lane]) = (cursor.row, cursor.u);
                }
            }
            (self.times.each, self.readings) = (F::load_array(simd, times), None);
            if quantized.iter().any(|&tracks| tracks != 0) {
                self.readings = Some(Readings::at(simd, table, quantized, times));
            }
            self.is_all_compressed = self.readings.is_some() && self.tracks.simd_eq(self.rests).all_true();
            (self.is_borrowed, self.shared) = (self.rests.simd_ne(view.rest).any_true(), Shared::Nothing);
        });
    }
}

//! Finding the compressed tracks of a block of nodes, as in `shaders/sample/quantized.wgsl`.

use fearless_simd::prelude::*;
use fearless_simd::u32x8;

use super::decode::Located;
use super::timeline::{LONGEST, Timeline};
use crate::compile::format::{ROTATION, SCALE, TRANSLATION, read};
use crate::compile::quantized::{
    ABSENT, CONSTANT, FIRST_HEADER_MASK, MOVING, NODE_WORDS, QuantizedHeader, SCALE_UNIT_SHIFT, STORAGE_MASK,
    STORAGE_SHIFT, SpanRow, TRANSLATION_UNIT_SHIFT,
};
use crate::compile::{Texel, Uses, Visit};
use crate::cpu::hierarchy::schedule::BLOCK;
use crate::cpu::simd::affine::Pose;
use crate::cpu::simd::dispatch::pass;
use crate::cpu::simd::lanes::{F, LANES, V, each_lane, windows};

/// The span of the compressed `tracks` that is in force at `time`, and the position among its segment's keys.
#[inline(always)]
pub(super) fn reading_at(table: &[Texel], tracks: u32, time: f32) -> (&SpanRow, f32) {
    let header: &QuantizedHeader = read(table, tracks);
    let timeline = Timeline::new(table, tracks + header.timeline);
    let index = timeline.key_at(time);
    let (key, span) = (timeline.keys[index as usize], read::<SpanRow>(table, tracks + header.spans + index));
    (span, (span.first_key + (time - key.time).clamp(0.0, LONGEST) * key.rate).min(span.last_key))
}

/// A place in the compressed tracks of each lane's clip.
#[derive(Clone, Copy)]
pub(crate) struct Readings<S: Simd> {
    /// The address of those tracks, or 0 if the lane has none.
    tracks: [u32; LANES],
    segments: u32x8<S>,
    positions: F<S>,
}

/// What the loops over a block hand on to each other.
pub(crate) struct Decodes<S: Simd> {
    words: [u32x8<S>; BLOCK],
    /// The moving tracks of one part, each with its node's place in the block.
    located: [(usize, Located<S>); BLOCK],
}

impl<S: Simd> Decodes<S> {
    pub fn new(simd: S) -> Self {
        Self { words: [u32x8::splat(simd, 0); _], located: [(0, Located::zero(simd)); _] }
    }
}

impl<S: Simd> Readings<S> {
    #[inline(always)]
    pub fn at(simd: S, table: &[Texel], tracks: [u32; LANES], times: [f32; LANES]) -> Self {
        let (mut segments, mut positions) = ([0; LANES], [0.0; LANES]);
        for lane in (0..LANES).filter(|&lane| tracks[lane] != 0) {
            let (span, position) = reading_at(table, tracks[lane], times[lane]);
            (segments[lane], positions[lane]) = (tracks[lane] + span.segment, position);
        }
        Self {
            tracks,
            segments: u32x8::load_array(simd, segments),
            positions: F::load_array(simd, positions),
        }
    }

    /// The same tracks at time 0, in the `kept` lanes alone.
    pub fn first(mut self, table: &[Texel], kept: [bool; LANES]) -> Self {
        for lane in 0..LANES {
            (self.tracks[lane], self.segments[lane]) = (if kept[lane] { self.tracks[lane] } else { 0 }, 0);
            if self.tracks[lane] != 0 {
                let header: &QuantizedHeader = read(table, self.tracks[lane]);
                (self.segments[lane], self.positions[lane]) =
                    (self.tracks[lane] + header.first_segment, header.first_position);
            }
        }
        self
    }

    /// Replaces each part of `poses` that has a compressed track.
    pub fn sample(&self, table: &[Texel], visits: &[Visit], decodes: &mut Decodes<S>, poses: &mut [Pose<S>]) {
        self.read_words(table, visits, &mut decodes.words);
        let count = self.locate::<ROTATION>(table, visits, decodes, poses);
        self.decode_rotations(table, &decodes.located[..count], poses);
        let count = self.locate::<TRANSLATION>(table, visits, decodes, poses);
        self.decode_vectors(table, TRANSLATION, decodes, count, poses);
        let count = self.locate::<SCALE>(table, visits, decodes, poses);
        self.decode_vectors(table, SCALE, decodes, count, poses);
    }

    #[inline(never)]
    fn read_words(&self, table: &[Texel], visits: &[Visit], words: &mut [u32x8<S>]) {
        pass!(self.segments.simd, {
            let simd = self.segments.simd;
            let all: &[u32] = bytemuck::cast_slice(table);
            let own = each_lane!(lane => &all[4 * (self.tracks[lane] + NODE_WORDS) as usize..]);
            let present = !u32x8::load_array(simd, self.tracks).simd_eq(0);
            let is_one_clip = self.tracks == [self.tracks[0]; LANES];
            for (&Visit { node, .. }, words) in visits.iter().zip(words) {
                let found = if is_one_clip {
                    u32x8::splat(simd, own[0][node])
                } else {
                    u32x8::load_array(simd, each_lane!(lane => own[lane][node]))
                };
                *words = present.select(found, u32x8::splat(simd, 0));
            }
        });
    }

    /// Writes the constants of one part, and lists its moving tracks. Returns how many those are.
    #[inline(never)]
    fn locate<const PART: usize>(
        &self,
        table: &[Texel],
        visits: &[Visit],
        decodes: &mut Decodes<S>,
        poses: &mut [Pose<S>],
    ) -> usize {
        pass!(self.segments.simd, {
            let mut count = 0;
            for (index, ((visit, &words), pose)) in visits.iter().zip(&decodes.words).zip(poses).enumerate() {
                let storage = (words >> (STORAGE_SHIFT + 2 * PART as u32)) & STORAGE_MASK;
                if !visit.uses[PART].any(Uses::COMPRESSED) || storage.simd_eq(ABSENT).all_true() {
                    continue;
                }
                let mut addresses = self.segments + (words & FIRST_HEADER_MASK);
                for earlier in 0..PART as u32 {
                    addresses += ((words >> (STORAGE_SHIFT + 2 * earlier)) & STORAGE_MASK).min(1);
                }
                let header = if addresses.simd_eq(addresses[0]).all_true() {
                    V::splat(words.simd, *table[addresses[0] as usize].floats())
                } else {
                    let headers = windows::<S, 4, 1>(bytemuck::cast_slice(table), &addresses);
                    V::gather(words.simd, each_lane!(lane => &headers[lane][0]))
                };
                let (constant, moving) = (storage.simd_eq(CONSTANT), storage.simd_eq(MOVING));
                if constant.any_true() {
                    match PART {
                        TRANSLATION => pose.translation.set3(V::select(constant, header, pose.translation)),
                        ROTATION => pose.rotation = V::select(constant, header, pose.rotation),
                        _ => pose.scale.set3(V::select(constant, header, pose.scale)),
                    }
                }
                if moving.any_true() {
                    decodes.located[count % BLOCK] =
                        (index, Located::new(header, moving, self.segments, self.positions));
                    count += 1;
                }
            }
            count
        })
    }

    #[inline(never)]
    fn decode_rotations(&self, table: &[Texel], located: &[(usize, Located<S>)], poses: &mut [Pose<S>]) {
        pass!(self.segments.simd, {
            for (index, track) in located {
                let rotation = &mut poses[*index].rotation;
                *rotation = V::select(track.lanes, track.rotation(table), *rotation);
            }
        });
    }

    #[inline(never)]
    fn decode_vectors(
        &self,
        table: &[Texel],
        part: usize,
        decodes: &Decodes<S>,
        count: usize,
        poses: &mut [Pose<S>],
    ) {
        pass!(self.segments.simd, {
            let shift = if part == TRANSLATION { TRANSLATION_UNIT_SHIFT } else { SCALE_UNIT_SHIFT };
            for (index, track) in &decodes.located[..count] {
                let pose = &mut poses[*index];
                let vector = if part == TRANSLATION { &mut pose.translation } else { &mut pose.scale };
                vector.set3(V::select(
                    track.lanes,
                    track.vector(table, decodes.words[*index] >> shift),
                    *vector,
                ));
            }
        });
    }
}

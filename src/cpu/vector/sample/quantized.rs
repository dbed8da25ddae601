//! Finding the compressed tracks of a block of nodes, as in `shaders/sample/quantized.wgsl`.

use fearless_simd::prelude::*;

use super::super::simd::affine::Pose;
use super::super::simd::lanes::{F, LANES, U, V, each_lane, gather_at, is_uniform};
use super::cursors::Times;
use super::decode::Located;
use super::nodes::spread_of;
use crate::compile::format::{ROTATION, SCALE, TRANSLATION, read};
use crate::compile::quantized::{
    ABSENT, CONSTANT, FIRST_HEADER_MASK, MOVING, NODE_WORDS, QuantizedHeader, SCALE_UNIT_SHIFT, STORAGE_MASK,
    STORAGE_SHIFT, SpanRow, TRANSLATION_UNIT_SHIFT,
};
use crate::compile::{Texel, Uses};
use crate::cpu::dispatch::with_simd;
use crate::cpu::schedule::{BLOCK, Visit};
use crate::cpu::timeline::{LONGEST, Timeline};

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
    segments: U<S>,
    positions: F<S>,
}

/// What the loops over a block hand on to each other.
pub(crate) struct Decodes<S: Simd> {
    words: [U<S>; BLOCK],
    /// The moving tracks of one part, each with its node's place in the block.
    located: [(usize, Located<S>); BLOCK],
    /// The two keys of each of those.
    points: [[V<S>; 2]; BLOCK],
}

impl<S: Simd> Decodes<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self {
            words: [U::splat(simd, 0); _],
            located: [(0, Located::zero(simd)); _],
            points: [[V::splat(simd, [0.0; 4]); 2]; _],
        }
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
        Self { tracks, segments: U::load_array(simd, segments), positions: F::load_array(simd, positions) }
    }

    /// As [`Self::at`], for lanes that all have the same `tracks`.
    #[inline(always)]
    pub fn of_one_clip(table: &[Texel], tracks: u32, times: &Times<S>) -> Self {
        let (simd, header) = (times.each.simd, read::<QuantizedHeader>(table, tracks));
        let timeline = Timeline::new(table, tracks + header.timeline);
        let index = timeline.key_at(times.span[0]);
        if index != timeline.key_at(times.span[1]) {
            return Self::at(simd, table, [tracks; LANES], times.each.to_array());
        }
        let (key, span) =
            (timeline.keys[index as usize], read::<SpanRow>(table, tracks + header.spans + index));
        let elapsed = (times.each - key.time).max(0.0).min(LONGEST);
        Self {
            tracks: [tracks; LANES],
            segments: U::splat(simd, tracks + span.segment),
            positions: (elapsed * key.rate + span.first_key).min(span.last_key),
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
        self.read_points(table, decodes, count);
        self.decode_rotations(decodes, count, poses);
        let count = self.locate::<TRANSLATION>(table, visits, decodes, poses);
        if count > 0 {
            self.read_points(table, decodes, count);
            self.decode_vectors(TRANSLATION, decodes, count, poses);
        }
        let count = self.locate::<SCALE>(table, visits, decodes, poses);
        if count > 0 {
            self.read_points(table, decodes, count);
            self.decode_vectors(SCALE, decodes, count, poses);
        }
    }

    #[inline(never)]
    fn read_words(&self, table: &[Texel], visits: &[Visit], words: &mut [U<S>]) {
        with_simd!(self.segments.simd, {
            let simd = self.segments.simd;
            let tracks = U::load_array(simd, self.tracks);
            let first: &[u32] = bytemuck::cast_slice(&table[(self.tracks[0] + NODE_WORDS) as usize..]);
            let (present, is_one_clip) = (tracks.simd_ne(0), is_uniform(tracks));
            // The words of four nodes lie in one texel, and the next node is often among those.
            let (mut texel, mut four) = (usize::MAX, [tracks; 4]);
            for (visit, words) in visits.iter().zip(words) {
                let found = match spread_of(visit) {
                    Some(nodes) => U::load_array(simd, each_lane!(lane => first[usize::from(nodes[lane])])),
                    None if is_one_clip => U::splat(simd, first[visit.node]),
                    None => {
                        if texel != visit.node / 4 {
                            texel = visit.node / 4;
                            let addresses = tracks + (NODE_WORDS + texel as u32);
                            let V { x, y, z, w } = gather_at(bytemuck::cast_slice(table), &(addresses << 2));
                            four = [x.bitcast(), y.bitcast(), z.bitcast(), w.bitcast()];
                        }
                        four[visit.node % 4]
                    }
                };
                *words = present.select(found, U::splat(simd, 0));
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
        with_simd!(self.segments.simd, {
            let (mut count, is_one_segment) = (0, is_uniform(self.segments));
            for (index, ((visit, &words), pose)) in visits.iter().zip(&decodes.words).zip(poses).enumerate() {
                let storage = (words >> (STORAGE_SHIFT + 2 * PART as u32)) & STORAGE_MASK;
                if !visit.uses[PART].any(Uses::COMPRESSED) || storage.simd_eq(ABSENT).all_true() {
                    continue;
                }
                let mut addresses = self.segments + (words & FIRST_HEADER_MASK);
                for earlier in 0..PART as u32 {
                    addresses += ((words >> (STORAGE_SHIFT + 2 * earlier)) & STORAGE_MASK).min(1);
                }
                let header = if is_one_segment && spread_of(visit).is_none() {
                    V::splat(words.simd, *table[addresses[0] as usize].floats())
                } else {
                    gather_at(bytemuck::cast_slice(table), &(addresses << 2))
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
                    let (place, track) = &mut decodes.located[count % BLOCK];
                    *place = index;
                    track.set(header, moving);
                    count += 1;
                }
            }
            for (_, track) in &mut decodes.located[..count] {
                track.seek(self.segments, self.positions);
            }
            count
        })
    }

    #[inline(never)]
    fn read_points(&self, table: &[Texel], decodes: &mut Decodes<S>, count: usize) {
        with_simd!(self.segments.simd, {
            for ((_, track), [from, to]) in decodes.located[..count].iter().zip(&mut decodes.points) {
                let points = track.points(table);
                from.set3(points[0]);
                to.set3(points[1]);
            }
        });
    }

    #[inline(never)]
    fn decode_rotations(&self, decodes: &mut Decodes<S>, count: usize, poses: &mut [Pose<S>]) {
        with_simd!(self.segments.simd, {
            for ((_, track), points) in decodes.located[..count].iter().zip(&mut decodes.points) {
                points[0] = track.turn(*points);
            }
            for ((_, track), [turn, _]) in decodes.located[..count].iter().zip(&mut decodes.points) {
                *turn = track.rotation(*turn);
            }
            for ((index, track), [found, _]) in decodes.located[..count].iter().zip(&decodes.points) {
                let rotation = &mut poses[*index].rotation;
                *rotation = V::select(track.lanes, found.normalized(), *rotation);
            }
        });
    }

    #[inline(never)]
    fn decode_vectors(&self, part: usize, decodes: &Decodes<S>, count: usize, poses: &mut [Pose<S>]) {
        with_simd!(self.segments.simd, {
            let shift = if part == TRANSLATION { TRANSLATION_UNIT_SHIFT } else { SCALE_UNIT_SHIFT };
            for ((index, track), &points) in decodes.located[..count].iter().zip(&decodes.points) {
                let pose = &mut poses[*index];
                let vector = if part == TRANSLATION { &mut pose.translation } else { &mut pose.scale };
                vector.set3(V::select(
                    track.lanes,
                    track.vector(points, decodes.words[*index] >> shift),
                    *vector,
                ));
            }
        });
    }
}

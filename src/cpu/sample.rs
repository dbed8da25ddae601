//! One clip at one time in each lane, as in `shaders/sample/clip.wgsl`.

use fearless_simd::prelude::*;
use fearless_simd::u32x8;

use super::affine::Pose;
use super::curves::Segments;
use super::lanes::{F, LANES, V, each_lane};
use crate::compile::{Compiled, Table, Texel, Uses, word};
use crate::{Layer, Node, Transform};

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
    while low < high {
        let middle = (low + high + 1) / 2;
        (low, high) =
            if entries[middle as usize].floats()[0] <= time { (middle, high) } else { (low, middle - 1) };
    }
    let &[key_time, rate, ..] = entries[low as usize].floats();
    let u = ((time - key_time).clamp(0.0, 2e18) * rate).min(1.0);
    Cursor { row: low * stride, u, rate: if time < key_time { 0.0 } else { rate } }
}

#[derive(Clone, Copy)]
pub(super) struct Playheads<'a, S: Simd> {
    rig: &'a Compiled,
    /// The address of each lane's tracks.
    pub tracks: [u32; LANES],
    times: [f32; LANES],
    /// The cursors in each clip's two busiest timelines.
    rows: [u32x8<S>; 2],
    fractions: [F<S>; 2],
}

impl<'a, S: Simd> Playheads<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, rig: &'a Compiled, layers: &[Layer; LANES]) -> Self {
        let table = &rig.table.texels[..];
        let (rows, fractions) = ([u32x8::splat(simd, 0); 2], [F::splat(simd, 0.0); 2]);
        let mut playheads = Self { rig, tracks: [0; LANES], times: [0.0; LANES], rows, fractions };
        for lane in 0..LANES {
            let header = table[(Table::CLIPS + layers[lane].clip) as usize].0;
            playheads.tracks[lane] = header[3];
            playheads.times[lane] = rig.playhead(&layers[lane]);
            for i in 0..2 {
                let cursor = seek(table, header[i], playheads.times[lane]);
                (playheads.rows[i][lane], playheads.fractions[i][lane]) = (cursor.row, cursor.u);
            }
        }
        playheads
    }

    /// The rotation is not normalised.
    #[inline(always)]
    pub fn sample(&self, node: usize) -> Pose<S> {
        let (simd, table) = (self.rows[0].simd, &self.rig.table.texels[..]);
        let [moves, turns, scales] = self.rig.uses[node];
        let rest = self.rig.skeleton.nodes().get(node).map_or(Transform::IDENTITY, Node::rest);
        let words = V::gather(simd, each_lane!(lane => table[self.tracks[lane] as usize + node].floats()));
        Pose {
            translation: match moves {
                Uses::NONE => V::splat(simd, rest.translation.extend(0.0).to_array()),
                uses => self.segments(words.x, words.w, 0, uses).vector(uses),
            },
            rotation: match turns {
                Uses::NONE => V::splat(simd, *table[self.rig.rest_rotation(node)].floats()),
                uses => self.segments(words.y, words.w, 1, uses).rotation(uses),
            },
            scale: match scales {
                Uses::NONE => V::splat(simd, rest.scale.extend(0.0).to_array()),
                uses => self.segments(words.z, words.w, 2, uses).vector(uses),
            },
        }
    }

    #[inline(always)]
    fn segments(&self, words: F<S>, timelines: F<S>, part: usize, uses: Uses) -> Segments<'a, S> {
        let (words, table): (u32x8<S>, _) = (words.to_bits(), &self.rig.table.texels[..]);
        let which = words >> word::CURSOR_SHIFT;
        let (mut rows, mut u) = (self.rows[0], self.fractions[0]);
        if uses.any(Uses::SECOND_CURSOR) {
            let second = which.simd_eq(2);
            (rows, u) = (second.select(self.rows[1], rows), second.select(self.fractions[1], u));
        }
        if uses.any(Uses::OWN_CURSOR) {
            for lane in 0..LANES {
                if which[lane] == word::OWN_CURSOR {
                    let cursor =
                        seek(table, table[timelines[lane].to_bits() as usize].0[part], self.times[lane]);
                    (rows[lane], u[lane]) = (cursor.row, cursor.u);
                }
            }
        }
        // A constant has no slope, so any u serves it.
        Segments::new(table, words, which.simd_eq(0).select(which, rows), u)
    }
}

/// The first frame of the clip whose tracks are at each address.
#[inline(always)]
pub(super) fn first_frame<S: Simd>(simd: S, rig: &Compiled, tracks: [u32; LANES], node: usize) -> Pose<S> {
    let frames =
        each_lane!(lane => &rig.table.texels[tracks[lane] as usize + rig.nodes() + 1 + 3 * node..][..3]);
    Pose {
        translation: V::gather(simd, each_lane!(lane => frames[lane][0].floats())),
        rotation: V::gather(simd, each_lane!(lane => frames[lane][1].floats())),
        scale: V::gather(simd, each_lane!(lane => frames[lane][2].floats())),
    }
}

//! One clip at one time in each lane, as in `shaders/sample/clip.wgsl`.

use fearless_simd::prelude::*;
use fearless_simd::u32x8;

use super::affine::Pose;
use super::curves::{Place, Segments};
use super::dispatch::pass;
use super::lanes::{F, LANES, V, each_lane};
use super::scalar::cos_sinc;
use crate::Layer;
use crate::compile::{Compiled, Table, Texel, Uses, Visit, word};

/// Nodes are handled this many at a time, in several short loops. All the work on one node is too long
/// a chain for a processor to overlap with the next node's; the rounds of a short loop do overlap.
pub(super) const BLOCK: usize = 16;

/// Where the translation, rotation and scale of each node in a block are.
type Places<S> = [[Place<S>; 3]; BLOCK];

/// What the loops over a block hand on to each other.
pub(super) struct Scratch<S: Simd> {
    places: Places<S>,
    /// A slerp's tangent and its square; or a circular blend's two arcs.
    halfway: [[V<S>; 2]; BLOCK],
}

impl<S: Simd> Scratch<S> {
    pub fn new(simd: S) -> Self {
        let zero = V::splat(simd, [0.0; 4]);
        Self {
            places: [[Place::new(zero.x.to_bits(), zero.x.to_bits(), zero.x); 3]; _],
            halfway: [[zero; 2]; _],
        }
    }
}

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
    rig: &'a Compiled,
    /// The address of each lane's tracks.
    pub tracks: [u32; LANES],
    times: [f32; LANES],
    /// The cursors in each clip's two busiest timelines.
    rows: [u32x8<S>; 2],
    fractions: [F<S>; 2],
}

impl<'a, S: Simd> Playheads<'a, S> {
    pub fn new(simd: S, rig: &'a Compiled) -> Self {
        let (rows, fractions) = ([u32x8::splat(simd, 0); 2], [F::splat(simd, 0.0); 2]);
        Self { rig, tracks: [0; LANES], times: [0.0; LANES], rows, fractions }
    }

    /// Moves each lane to the clip and time of its layer.
    #[inline(never)]
    pub fn start(&mut self, layers: &[&Layer; LANES]) {
        pass!(self.rows[0].simd, {
            let (rig, table) = (self.rig, &self.rig.table.texels[..]);
            for lane in 0..LANES {
                let (header, time) =
                    (table[(Table::CLIPS + layers[lane].clip) as usize].0, rig.playhead(layers[lane]));
                (self.tracks[lane], self.times[lane]) = (header[3], time);
                for i in 0..2 {
                    let cursor =
                        if header[i] == 0 { Cursor::default() } else { seek(table, header[i], time) };
                    (self.rows[i][lane], self.fractions[i][lane]) = (cursor.row, cursor.u);
                }
            }
        });
    }

    /// Writes the pose of each of a block of nodes. Rotations have unit length, to rounding.
    pub fn sample(&self, visits: &[Visit], scratch: &mut Scratch<S>, poses: &mut [Pose<S>]) {
        self.locate(visits, &mut scratch.places);
        if self.rig.any_uses.any(Uses::OWN_CURSOR) {
            for (&Visit { node, uses }, places) in visits.iter().zip(&mut scratch.places) {
                if (uses[0] | uses[1] | uses[2]).any(Uses::OWN_CURSOR) {
                    self.search(node, places);
                }
            }
        }
        self.sample_vectors::<0>(visits, &scratch.places, poses);
        self.sample_vectors::<2>(visits, &scratch.places, poses);
        let curves = Uses::NLERP | Uses::CUBIC | Uses::SQUAD | Uses::CIRCULAR;
        if self.rig.any_uses.any(curves) && visits.iter().any(|visit| visit.uses[1].any(curves)) {
            self.sample_any_rotations(visits, scratch, poses);
        } else {
            self.sample_slerps(visits, scratch, poses);
        }
    }

    #[inline(never)]
    fn locate(&self, visits: &[Visit], places: &mut Places<S>) {
        pass!(self.rows[0].simd, {
            let (this, table, nodes) = (*self, &self.rig.table.texels[..], self.rig.uses.len());
            let tracks = each_lane!(lane => &table[this.tracks[lane] as usize..][..nodes]);
            for (&Visit { node, uses }, places) in visits.iter().zip(&mut *places) {
                let words = V::gather(this.rows[0].simd, each_lane!(lane => tracks[lane][node].floats()));
                places[1] = this.place(words.y);
                if uses[0] != Uses::NONE {
                    places[0] = this.place(words.x);
                }
                if uses[2] != Uses::NONE {
                    places[2] = this.place(words.z);
                }
            }
        });
    }

    #[inline(always)]
    fn place(&self, words: F<S>) -> Place<S> {
        let words: u32x8<S> = words.to_bits();
        let which = words >> word::CURSOR_SHIFT;
        let second = which.simd_eq(2);
        // A constant has no rows, and no slope, so any u serves it.
        let none = u32x8::splat(words.simd, 0);
        let rows = which.simd_eq(1).select(self.rows[0], second.select(self.rows[1], none));
        Place::new(words, rows, second.select(self.fractions[1], self.fractions[0]))
    }

    /// Completes the places of tracks that have a timeline of their own.
    #[inline(never)]
    fn search(&self, node: usize, places: &mut [Place<S>; 3]) {
        let table = &self.rig.table.texels[..];
        for lane in 0..LANES {
            let words = table[self.tracks[lane] as usize + node].0;
            for part in (0..3).filter(|&part| words[part] >> word::CURSOR_SHIFT == word::OWN_CURSOR) {
                let cursor = seek(table, table[words[3] as usize].0[part], self.times[lane]);
                places[part].addresses[lane] += 2 * cursor.row;
                places[part].u[lane] = cursor.u;
            }
        }
    }

    #[inline(never)]
    fn sample_vectors<const PART: usize>(&self, visits: &[Visit], places: &Places<S>, poses: &mut [Pose<S>]) {
        pass!(self.rows[0].simd, {
            let (simd, table, rest) = (self.rows[0].simd, &self.rig.table.texels[..], self.rig.rest_poses());
            for ((visit, places), pose) in visits.iter().zip(places).zip(poses) {
                let value = match visit.uses[PART] {
                    Uses::NONE => V::splat(simd, *rest[visit.node][PART].floats()),
                    uses => Segments::new(table, &places[PART]).vector(uses),
                };
                let vector = if PART == 0 { &mut pose.translation } else { &mut pose.scale };
                (vector.x, vector.y, vector.z) = (value.x, value.y, value.z);
            }
        });
    }

    #[inline(never)]
    fn sample_slerps(&self, visits: &[Visit], scratch: &mut Scratch<S>, poses: &mut [Pose<S>]) {
        pass!(self.rows[0].simd, {
            let (simd, table, rest) = (self.rows[0].simd, &self.rig.table.texels[..], self.rig.rest_poses());
            let each = visits.iter().zip(&scratch.places).zip(&mut *poses).zip(&mut scratch.halfway);
            for (((visit, places), pose), [tangent, square]) in each {
                if visit.uses[1] == Uses::NONE {
                    pose.rotation = V::splat(simd, *rest[visit.node][1].floats());
                    continue;
                }
                let segments = Segments::new(table, &places[1]);
                *tangent = segments.texel(1) * segments.u;
                (pose.rotation, square.x) = (segments.texel(0), tangent.dot(*tangent));
            }
            for ((visit, pose), [tangent, square]) in visits.iter().zip(poses).zip(&scratch.halfway) {
                if visit.uses[1] != Uses::NONE {
                    let (cos, sinc) = cos_sinc(square.x);
                    pose.rotation = tangent.mul_add(sinc, pose.rotation * cos);
                }
            }
        });
    }

    #[inline(never)]
    fn sample_any_rotations(&self, visits: &[Visit], scratch: &mut Scratch<S>, poses: &mut [Pose<S>]) {
        pass!(self.rows[0].simd, {
            let (table, each) = (&self.rig.table.texels[..], visits.iter().zip(&scratch.places));
            for side in 0..2 {
                for ((visit, places), arcs) in each.clone().zip(&mut scratch.halfway) {
                    if visit.uses[1].any(Uses::CIRCULAR) {
                        arcs[side] = Segments::new(table, &places[1]).arc(side, visit.uses[1]);
                    }
                }
            }
            for ((visit, places), [first, second]) in each.clone().zip(&mut scratch.halfway) {
                if visit.uses[1].any(Uses::CIRCULAR) {
                    *first = first.slerp_signed(*second, places[1].fade());
                }
            }
            for (((visit, places), [blended, _]), pose) in each.zip(&scratch.halfway).zip(poses) {
                pose.rotation = Segments::new(table, &places[1]).rotation_with(visit.uses[1], *blended);
            }
        });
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

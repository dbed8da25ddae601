//! Two ways to find the records of a node's tracks: for any clips, and a shorter one for a single clip.

use fearless_simd::prelude::*;
use fearless_simd::u32x8;

use super::curves::{Place, Segments};
use super::playheads::Playheads;
use super::timeline::{Cursor, seek};
use crate::compile::format::{
    ADDRESS_MASK, AT_REST, CURSOR_SHIFT, NodeWords, OWN_CURSOR, ROTATION, SCALE, TRANSLATION, read,
};
use crate::compile::{Texel, Uses, Visit};
use crate::cpu::hierarchy::schedule::BLOCK;
use crate::cpu::simd::dispatch::pass;
use crate::cpu::simd::lanes::{F, LANES, V, each_lane};

pub(crate) enum Track<'a, S: Simd> {
    /// The same value in every lane.
    Constant(&'a Texel),
    Moving(Segments<'a, S>),
}

/// The tracks of a block of nodes.
pub(crate) trait Tracks<'a, S: Simd> {
    /// Call this where the loop over the block is, so that the compiler sees which bounds are the same.
    fn new(playheads: &Playheads<'a, S>, places: &'a Places<S>) -> Self;

    /// Translation, rotation or scale, by `part`, of the block's visit number `index`.
    fn track(&self, index: usize, visit: &Visit, part: usize) -> Track<'a, S>;
}

/// For playheads that are in step. A track is then at the same offset in each lane's row, and one that
/// only other clips move is a constant.
pub(crate) struct OneClip<'a, S: Simd> {
    /// The table from the clip's block on, and from its skeleton's.
    clip: &'a [Texel],
    rest: &'a [Texel],
    /// The same as `clip`, moved on to each lane's row.
    rows: [&'a [Texel]; LANES],
    u: F<S>,
}

impl<'a, S: Simd> Tracks<'a, S> for OneClip<'a, S> {
    #[inline(always)]
    fn new(playheads: &Playheads<'a, S>, _: &'a Places<S>) -> Self {
        let (table, rows) = (playheads.view.texels, playheads.rows[0]);
        let clip = &table[playheads.tracks[0] as usize..];
        let room = clip.len() - playheads.last_row as usize;
        Self {
            clip,
            rest: &table[playheads.rests[0] as usize..],
            rows: each_lane!(lane => &clip[rows[lane] as usize..][..room]),
            u: playheads.fractions[0],
        }
    }

    #[inline(always)]
    fn track(&self, _: usize, visit: &Visit, part: usize) -> Track<'a, S> {
        let word = read::<NodeWords>(self.clip, visit.node as u32).tracks[part];
        if word >> CURSOR_SHIFT == 0 {
            let block = if word & AT_REST == 0 { self.clip } else { self.rest };
            return Track::Constant(&block[(word & ADDRESS_MASK) as usize]);
        }
        Track::Moving(Segments::in_rows(&self.rows, word, self.u))
    }
}

/// Where the translation, rotation and scale of each node in a block are.
pub(crate) type Places<S> = [[Place<S>; 3]; BLOCK];

/// For any playheads, after [`Playheads::locate`].
pub(crate) struct AnyClips<'a, S: Simd> {
    table: &'a [Texel],
    rest: &'a [[Texel; 3]],
    places: &'a Places<S>,
}

impl<'a, S: Simd> Tracks<'a, S> for AnyClips<'a, S> {
    #[inline(always)]
    fn new(playheads: &Playheads<'a, S>, places: &'a Places<S>) -> Self {
        Self { table: playheads.view.texels, rest: playheads.view.rest_poses(), places }
    }

    #[inline(always)]
    fn track(&self, index: usize, visit: &Visit, part: usize) -> Track<'a, S> {
        if !visit.uses[part].any(Uses::EXACT) {
            return Track::Constant(&self.rest[visit.node][part]);
        }
        Track::Moving(Segments::new(self.table, &self.places[index % BLOCK][part]))
    }
}

impl<S: Simd> Playheads<'_, S> {
    /// Writes the place of each track that any clip has for `visits`.
    #[inline(never)]
    pub fn locate(&self, visits: &[Visit], places: &mut Places<S>) {
        pass!(self.simd(), {
            let (this, table, nodes) = (*self, self.view.texels, self.view.nodes + 1);
            let tracks = each_lane!(lane => &table[this.tracks[lane] as usize..][..nodes]);
            for (&Visit { node, uses }, places) in visits.iter().zip(&mut *places) {
                let words = V::gather(this.simd(), each_lane!(lane => tracks[lane][node].floats()));
                places[ROTATION] = this.place(words.y);
                if uses[TRANSLATION].any(Uses::EXACT) {
                    places[TRANSLATION] = this.place(words.x);
                }
                if uses[SCALE].any(Uses::EXACT) {
                    places[SCALE] = this.place(words.z);
                }
            }
        });
        if self.view.any_uses.any(Uses::OWN_CURSOR) {
            for (&Visit { node, uses }, places) in visits.iter().zip(places) {
                if (uses[0] | uses[1] | uses[2]).any(Uses::OWN_CURSOR) {
                    self.search(node, places);
                }
            }
        }
    }

    #[inline(always)]
    fn place(&self, words: F<S>) -> Place<S> {
        let words: u32x8<S> = words.to_bits();
        let which = words >> CURSOR_SHIFT;
        let second = which.simd_eq(2);
        // A constant has no rows, and no slope, so any u serves it.
        let none = u32x8::splat(words.simd, 0);
        let rows = which.simd_eq(1).select(self.rows[0], second.select(self.rows[1], none));
        let (tracks, rests) =
            (u32x8::load_array(words.simd, self.tracks), u32x8::load_array(words.simd, self.rests));
        let rows = (words & AT_REST).simd_eq(0).select(tracks + rows, rests);
        Place::new(words, rows, second.select(self.fractions[1], self.fractions[0]))
    }

    /// Completes the places of tracks that have a timeline of their own.
    #[inline(never)]
    fn search(&self, node: usize, places: &mut [Place<S>; 3]) {
        let table = self.view.texels;
        for lane in 0..LANES {
            let clip = self.tracks[lane];
            let words: &NodeWords = read(table, clip + node as u32);
            // A node's tracks often share their times.
            let (mut sought, mut cursor) = (0, Cursor::default());
            for part in (0..3).filter(|&part| words.tracks[part] >> CURSOR_SHIFT == OWN_CURSOR) {
                let timeline = clip + table[(clip + words.timelines) as usize].0[part];
                if timeline != sought {
                    (sought, cursor) = (timeline, seek(table, timeline, self.times[lane]));
                }
                places[part].addresses[lane] += 2 * cursor.row;
                places[part].u[lane] = cursor.u;
            }
        }
    }
}

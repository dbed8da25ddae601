//! Three ways to find the records of a node's tracks, by how much the lanes have in common.

use fearless_simd::prelude::*;

use super::super::simd::lanes::{F, LANES, U, V, each_lane};
use super::cursors::Cursors;
use super::curves::{Place, Segments};
use super::nodes::{nodes_of, part_in, spread_of};
use super::playheads::{Playheads, Shared};
use crate::compile::format::{
    ADDRESS_MASK, AT_REST, CURSOR_SHIFT, NodeWords, OWN_CURSOR, ROTATION, SCALE, TRANSLATION, read,
};
use crate::compile::{Texel, Uses};
use crate::cpu::dispatch::with_simd;
use crate::cpu::schedule::{BLOCK, Visit};
use crate::cpu::timeline::{Cursor, seek};

pub(crate) enum Track<'a, S: Simd> {
    Constant(V<S>),
    Moving(Segments<'a, S>),
}

/// The tracks of a block of nodes.
pub(crate) trait Tracks<'a, S: Simd> {
    /// Call this where the loop over the block is, so that the compiler sees which bounds are the same.
    fn new(playheads: &'a Playheads<'a, S>, places: &'a [Places<S>]) -> Self;

    /// Translation, rotation or scale, by `part`, of the block's visit number `index`.
    fn track(&self, index: usize, visit: &Visit, part: usize) -> Track<'a, S>;
}

/// For playheads that share a timeline. A track is then at the same offset in each lane's row, and
/// one that only other clips move is a constant.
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
    fn new(playheads: &'a Playheads<'a, S>, _: &'a [Places<S>]) -> Self {
        let (table, rows) = (playheads.view.texels, playheads.cursors[0].rows);
        let clip = &table[playheads.tracks[0] as usize..];
        let length = clip.len() - playheads.last_row as usize;
        Self {
            clip,
            rest: &table[playheads.rests[0] as usize..],
            rows: each_lane!(lane => &clip[rows[lane] as usize..][..length]),
            u: playheads.cursors[0].u,
        }
    }

    #[inline(always)]
    fn track(&self, _: usize, visit: &Visit, part: usize) -> Track<'a, S> {
        let word = read::<NodeWords>(self.clip, visit.node as u32).tracks[part];
        if word >> CURSOR_SHIFT == 0 {
            let block = if word & AT_REST == 0 { self.clip } else { self.rest };
            return Track::Constant(V::splat(self.u.simd, *block[(word & ADDRESS_MASK) as usize].floats()));
        }
        Track::Moving(Segments::in_rows(&self.rows, word, self.u))
    }
}

/// For playheads that share their rows, so that one record serves all lanes.
pub(crate) struct OneRow<'a, S: Simd> {
    table: &'a [Texel],
    clip: &'a [Texel],
    /// What a word's address counts from: by its cursor, and then by whether it is at rest.
    starts: [u32; 8],
    cursors: &'a [Cursors<S>; 2],
}

impl<'a, S: Simd> Tracks<'a, S> for OneRow<'a, S> {
    #[inline(always)]
    fn new(playheads: &'a Playheads<'a, S>, _: &'a [Places<S>]) -> Self {
        let (table, clip, cursors) = (playheads.view.texels, playheads.tracks[0], &playheads.cursors);
        let starts = [
            clip,
            playheads.rests[0],
            clip + cursors[0].rows[0],
            0,
            clip.wrapping_add(cursors[1].rows[0]),
            0,
            0,
            0,
        ];
        Self { table, clip: &table[clip as usize..], starts, cursors }
    }

    #[inline(always)]
    fn track(&self, _: usize, visit: &Visit, part: usize) -> Track<'a, S> {
        let word = read::<NodeWords>(self.clip, visit.node as u32).tracks[part];
        let address = self.starts[(word / AT_REST) as usize] + (word & ADDRESS_MASK);
        let u = self.cursors[(word >> (CURSOR_SHIFT + 1)) as usize].u;
        if word >> CURSOR_SHIFT == 0 {
            return Track::Constant(V::splat(u.simd, *self.table[address as usize].floats()));
        }
        Track::Moving(Segments::shared(read(self.table, address), word, u))
    }
}

/// Where the translation, rotation and scale of a node are. They need no clearing.
pub(crate) type Places<S> = [Option<Place<S>>; 3];

/// For any playheads, after [`Playheads::locate`].
pub(crate) struct AnyClips<'a, S: Simd> {
    simd: S,
    table: &'a [Texel],
    rest: &'a [[Texel; 3]],
    places: &'a [Places<S>],
}

impl<'a, S: Simd> Tracks<'a, S> for AnyClips<'a, S> {
    #[inline(always)]
    fn new(playheads: &'a Playheads<'a, S>, places: &'a [Places<S>]) -> Self {
        Self {
            simd: playheads.simd(),
            table: playheads.view.texels,
            rest: playheads.view.rest_poses(),
            places,
        }
    }

    #[inline(always)]
    fn track(&self, index: usize, visit: &Visit, part: usize) -> Track<'a, S> {
        // Only then may the character's own rest pose stand in for that of the clip's skeleton.
        if visit.uses[part] == Uses::NONE {
            return Track::Constant(part_in(self.simd, self.rest, visit, part));
        }
        let place = self.places[index][part].as_ref().expect("every part that is used has been located");
        Track::Moving(Segments::new(self.table, place))
    }
}

impl<S: Simd> Playheads<'_, S> {
    /// Writes the place of each track that any clip has for `visits`.
    #[inline(never)]
    pub fn locate(&self, visits: &[Visit], places: &mut [Places<S>; BLOCK]) {
        with_simd!(self.simd(), {
            let (simd, table, nodes) = (self.simd(), self.view.texels, self.view.nodes + 1);
            let tracks = each_lane!(lane => &table[self.tracks[lane] as usize..][..nodes]);
            for (visit, places) in visits.iter().zip(&mut *places) {
                let words = match spread_of(visit) {
                    Some(own) => {
                        V::gather(simd, each_lane!(lane => tracks[0][usize::from(own[lane])].floats()))
                    }
                    None if self.shared != Shared::Nothing => V::splat(simd, *tracks[0][visit.node].floats()),
                    None => V::gather(simd, each_lane!(lane => tracks[lane][visit.node].floats())),
                };
                places[ROTATION] = Some(self.place(words.y));
                if visit.uses[TRANSLATION] != Uses::NONE {
                    places[TRANSLATION] = Some(self.place(words.x));
                }
                if visit.uses[SCALE] != Uses::NONE {
                    places[SCALE] = Some(self.place(words.z));
                }
            }
        });
        if self.view.any_uses.any(Uses::OWN_CURSOR) {
            for (visit, places) in visits.iter().zip(places) {
                if !(visit.uses[0] | visit.uses[1] | visit.uses[2]).any(Uses::OWN_CURSOR) {
                    continue;
                }
                if self.shared != Shared::Nothing && visit.spread.is_none() {
                    self.search_together(visit.node, places);
                } else {
                    self.search_each(&nodes_of(visit), places);
                }
            }
        }
    }

    #[inline(always)]
    fn place(&self, words: F<S>) -> Place<S> {
        let (words, [first, second]): (U<S>, _) = (words.bitcast(), &self.cursors);
        let which = words >> CURSOR_SHIFT;
        let is_second = which.simd_eq(2);
        // A constant has no rows, and no slope, so any u serves it.
        let rows =
            which.simd_eq(1).select(first.rows, is_second.select(second.rows, U::splat(words.simd, 0)));
        let rows = (words & AT_REST).simd_eq(0).select(self.tracks + rows, self.rests);
        Place::new(words, rows, is_second.select(second.u, first.u))
    }

    /// Completes the places of tracks that have a timeline of their own.
    #[inline(never)]
    fn search_each(&self, nodes: &[usize; LANES], places: &mut Places<S>) {
        for lane in 0..LANES {
            // A node's tracks often share their times.
            let (mut sought, mut cursor) = (0, Cursor::default());
            for (part, timeline) in self.own_timelines(self.tracks[lane], nodes[lane]) {
                if timeline != sought {
                    (sought, cursor) = (timeline, seek(self.view.texels, timeline, self.times.each[lane]));
                }
                let Some(place) = &mut places[part] else { continue };
                place.addresses[lane] += 2 * cursor.row;
                place.u[lane] = cursor.u;
            }
        }
    }

    /// The same for lanes that share a clip and a node.
    #[inline(never)]
    fn search_together(&self, node: usize, places: &mut Places<S>) {
        with_simd!(self.simd(), {
            let (mut sought, mut cursors) = (0, self.cursors[0]);
            for (part, timeline) in self.own_timelines(self.tracks[0], node) {
                if timeline != sought {
                    (sought, cursors) = (timeline, self.times.seek(self.view.texels, timeline));
                }
                let Some(place) = &mut places[part] else { continue };
                place.addresses += cursors.rows << 1;
                place.u = cursors.u;
            }
        });
    }

    /// Each part of a node that has a timeline of its own in the block `clip`, with that timeline's address.
    #[inline(always)]
    fn own_timelines(&self, clip: u32, node: usize) -> impl Iterator<Item = (usize, u32)> {
        let words: &NodeWords = read(self.view.texels, clip + node as u32);
        let timelines = self.view.texels[(clip + words.timelines) as usize].0;
        let parts = (0..3).filter(|&part| words.tracks[part] >> CURSOR_SHIFT == OWN_CURSOR);
        parts.map(move |part| (part, clip + timelines[part]))
    }
}

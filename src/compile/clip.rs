//! The block of one clip.

use std::collections::HashMap;

use glam::DVec4;

use super::constant::constant_value;
use super::format::{
    AT_REST, CURSOR_SHIFT, ClipEntry, EMPTY_TIMELINE, NodeWords, OWN_CURSOR, ROTATION, TRANSLATION, Texel,
};
use super::quantized::push_quantized;
use super::records::Track;
use super::refined::Refined;
use super::table::Table;
use super::timeline::push_tracks;
use super::uses::{NodeUses, Uses};
use super::weights::{MorphEntry, push_weight_tracks};
use crate::error::Result;
use crate::model::{Clip, DTransform, Node, NodeTracks, Skeleton, Transform};

/// A clip's texels, which can be copied to any address of any table.
#[derive(Debug)]
pub(crate) struct ClipBlock {
    pub table: Table,
    pub uses: NodeUses,
    /// The most rounds that the search of any of its timelines takes.
    pub search_rounds: u32,
    timelines: [Option<u32>; 2],
    quantized: Option<u32>,
    pub(super) weights: Option<u32>,
    duration: f32,
}

/// The moving tracks that have one array of times, each with its node and part.
#[derive(Default)]
struct SharedTimes<'a> {
    tracks: Vec<Track<'a>>,
    targets: Vec<(usize, usize)>,
}

impl ClipBlock {
    /// `tolerances` say how far each node's translation may stray and still become a constant.
    pub fn new<'c>(clip: &'c Clip, skeleton: &Skeleton, tolerances: &[f64]) -> Result<Self> {
        let mut block = Self {
            table: Table::default(),
            uses: NodeUses::none(skeleton.nodes().len()),
            search_rounds: 0,
            timelines: [None; 2],
            quantized: None,
            weights: None,
            duration: clip.duration(),
        };
        if !clip.is_compressed() || clip.exact_tracks().next().is_some() {
            block.start_at_rest(clip, skeleton)?;
        }
        let refine =
            |(node, tracks): (usize, &'c NodeTracks)| Some((node, Refined::new(tracks.rotation.as_ref()?)?));
        let refined = clip.exact_tracks().filter_map(refine).collect();
        let mut groups = block.fold_constants(clip, &refined, skeleton, tolerances)?;
        groups.sort_by_key(|group| std::cmp::Reverse(group.tracks.len()));
        groups.iter().enumerate().try_for_each(|(rank, group)| block.push_moving(rank, group))?;
        if let Some(tracks) = clip.quantized() {
            let (address, timeline) = push_quantized(&mut block.table, tracks, &mut block.uses)?;
            (block.quantized, block.search_rounds) =
                (Some(address), block.search_rounds.max(timeline.search_rounds));
        }
        Ok(block)
    }

    /// Adds the clip's weight tracks, which have been checked against `morphs`.
    pub fn with_weights(mut self, clip: &Clip, morphs: &[MorphEntry]) -> Result<Self> {
        self.weights = push_weight_tracks(&mut self.table, clip, morphs)?;
        Ok(self)
    }

    /// The clip's entry, once the block lies at `address` and its skeleton's at `rest`.
    pub fn entry(&self, address: u32, rest: u32, family: u32) -> ClipEntry {
        let timelines =
            self.timelines.map(|timeline| timeline.map_or(EMPTY_TIMELINE, |offset| address + offset));
        let tracks = if self.quantized == Some(0) { rest } else { address };
        let [quantized, weights] =
            [self.quantized, self.weights].map(|own| own.map_or(0, |offset| address + offset));
        ClipEntry { tracks, timelines, duration: self.duration, rest, family, quantized, weights }
    }

    /// Points every track at its rest record, and writes the first frame.
    fn start_at_rest(&mut self, clip: &Clip, skeleton: &Skeleton) -> Result<()> {
        let nodes = skeleton.nodes().len() as u32 + 1;
        self.table.reserve(4 * nodes as usize)?;
        for (node, rest) in (0..).zip(rest_poses(skeleton)) {
            let tracks = [0, 1, 2].map(|part| AT_REST | (4 * nodes + 6 * node + 2 * part));
            *self.table.item(node) = NodeWords { tracks, timelines: 0 };
            let first = clip
                .exact_tracks_of(node as usize)
                .map_or_else(|| rest.to_f64(), |tracks| tracks.sample(rest, 0.0));
            *self.table.item(nodes + 3 * node) = parts(first).map(Texel::from);
        }
        Ok(())
    }

    /// Stores the tracks that do not move, and groups the others by their times.
    fn fold_constants<'a>(
        &mut self,
        clip: &'a Clip,
        refined: &'a HashMap<usize, Refined<'a>>,
        skeleton: &Skeleton,
        tolerances: &[f64],
    ) -> Result<Vec<SharedTimes<'a>>> {
        let (mut groups, mut by_times) = (Vec::<SharedTimes<'_>>::new(), HashMap::<&[u32], usize>::new());
        for (node, tracks) in clip.exact_tracks() {
            let tracks = [
                tracks.translation.as_ref().map(Track::Vector),
                refined.get(&node).map(Track::Refined).or(tracks.rotation.as_ref().map(Track::Rotation)),
                tracks.scale.as_ref().map(Track::Vector),
            ];
            let rest = parts(skeleton.nodes()[node].rest().to_f64());
            for (part, (track, rest)) in tracks.into_iter().zip(rest).enumerate() {
                let Some(track) = track else { continue };
                match constant_value(track, rest, (part == TRANSLATION).then_some(tolerances[node])) {
                    Some(value) if value == rest || part == ROTATION && value == -rest => {}
                    Some(value) => {
                        self.words(node).tracks[part] = self.table.push(&constant_record(value))?;
                        self.uses.0[node][part] |= Uses::CONSTANT;
                    }
                    None => {
                        let index =
                            *by_times.entry(bytemuck::cast_slice(track.times())).or_insert(groups.len());
                        groups.resize_with(groups.len().max(index + 1), SharedTimes::default);
                        groups[index].tracks.push(track);
                        groups[index].targets.push((node, part));
                    }
                }
            }
        }
        Ok(groups)
    }

    /// Stores the tracks of the clip's busiest timeline if `rank` is 0, of its next busiest if 1, and so on.
    fn push_moving(&mut self, rank: usize, group: &SharedTimes<'_>) -> Result<()> {
        let (timeline, packed) = push_tracks(&mut self.table, &group.tracks)?;
        self.search_rounds = self.search_rounds.max(timeline.search_rounds);
        let cursor = OWN_CURSOR.min(rank as u32 + 1);
        let cursor_uses = [Uses::NONE, Uses::SECOND_CURSOR, Uses::OWN_CURSOR][cursor as usize - 1];
        for (&(node, part), (word, uses)) in group.targets.iter().zip(packed) {
            self.uses.0[node][part] |= uses | cursor_uses;
            self.words(node).tracks[part] = word | cursor << CURSOR_SHIFT;
            if cursor == OWN_CURSOR {
                if self.words(node).timelines == 0 {
                    self.words(node).timelines = self.table.reserve(1)?;
                }
                let timelines = self.words(node).timelines;
                self.table.item::<Texel>(timelines).0[part] = timeline.address;
            }
        }
        if cursor != OWN_CURSOR {
            self.timelines[rank] = Some(timeline.address);
        }
        Ok(())
    }

    fn words(&mut self, node: usize) -> &mut NodeWords {
        self.table.item(node as u32)
    }
}

/// The rest pose of each node, and then of the identity node.
pub(super) fn rest_poses(skeleton: &Skeleton) -> impl Iterator<Item = Transform> {
    skeleton.nodes().iter().map(Node::rest).chain([Transform::IDENTITY])
}

pub(super) fn parts(pose: DTransform) -> [DVec4; 3] {
    [pose.translation.extend(0.0), pose.rotation.into(), pose.scale.extend(0.0)]
}

/// A line with no slope.
pub(super) fn constant_record(value: DVec4) -> [Texel; 2] {
    [value.into(), Texel::default()]
}

//! The morphs of a skeleton's block, and the weight tracks of a clip's. [`ClipEntry::weights`] has the address of
//! either, or 0.
//!
//! ```text
//! skeleton   WeightsHeader | a MorphEntry for each morph, in the character's order
//! clip       WeightsHeader | a TrackEntry for each track, by ascending key | times and values
//! ```
//!
//! A track finds its morph by a key that stands for the name. So in a crowd, a clip moves the face of every
//! character that can play it, whichever morphs that has and in whatever order.
//!
//! [`ClipEntry::weights`]: super::format::ClipEntry::weights

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use bytemuck::{Pod, Zeroable};

use super::format::{Texel, shared_constants};
use super::table::Table;
use crate::curve::WeightTrack;
use crate::error::Result;
use crate::model::{Clip, Morph};

shared_constants! {
    CONSTANTS:
    /// The flags of a track. Its values are floats, or with `SHORT_WEIGHTS` 16-bit numbers, or with `CUBIC_WEIGHTS`
    /// a texel of coefficients for each key.
    STEPPED_WEIGHTS = 1;
    SHORT_WEIGHTS = 2;
    CUBIC_WEIGHTS = 4;
}

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(16))]
pub(crate) struct WeightsHeader {
    pub tracks: u32,
    pub morphs: u32,
    pub padding: [u32; 2],
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(16))]
pub(crate) struct MorphEntry {
    pub key: [u32; 2],
    pub node: u32,
    pub rest: f32,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(16))]
pub(crate) struct TrackEntry {
    pub key: [u32; 2],
    /// In texels from the header. Tracks with the same times share them.
    pub times: u32,
    pub values: u32,
    pub count: u32,
    pub flags: u32,
    pub padding: [u32; 2],
}

/// A character's morphs as its skeleton's block has them.
pub(crate) fn morph_entries(morphs: &[Morph]) -> Vec<MorphEntry> {
    let mut seen = HashMap::<&str, u32>::new();
    let entries = morphs.iter().map(|morph| {
        let repeats = seen.entry(morph.name()).and_modify(|count| *count += 1).or_default();
        let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one((morph.name(), *repeats));
        MorphEntry { key: bytemuck::cast(hash), node: morph.node() as u32, rest: morph.rest() }
    });
    entries.collect()
}

/// Appends `morphs` to a skeleton's block, and returns their address if there are any.
pub(super) fn push_morphs(block: &mut Table, morphs: &[MorphEntry]) -> Result<Option<u32>> {
    if morphs.is_empty() {
        return Ok(None);
    }
    let start = block.push_items(&[WeightsHeader { morphs: morphs.len() as u32, ..Default::default() }])?;
    block.push_items(morphs).map(|_| Some(start))
}

/// Appends the weight tracks of a checked clip to its block, and returns their address if there are any.
pub(super) fn push_weight_tracks(
    block: &mut Table,
    clip: &Clip,
    morphs: &[MorphEntry],
) -> Result<Option<u32>> {
    let mut tracks = Vec::from_iter(clip.weight_tracks().map(|(morph, track)| (morphs[morph].key, track)));
    if tracks.is_empty() {
        return Ok(None);
    }
    tracks.sort_by_key(|&(key, _)| key);
    let start = block.push_items(&[WeightsHeader { tracks: tracks.len() as u32, ..Default::default() }])?;
    let each = size_of::<TrackEntry>() / size_of::<Texel>();
    let (entries, mut known) = (block.reserve(each * tracks.len())?, HashMap::<&[u32], u32>::new());
    for (address, (key, track)) in (entries..).step_by(each).zip(tracks) {
        // Exporters key every target of a mesh, though most never move.
        let first = track.segment(0).x;
        let is_still = (0..track.times().len()).all(|key| track.segment(key) == glam::DVec4::X * first);
        let times: &[u32] =
            bytemuck::cast_slice(&track.times()[..if is_still { 1 } else { track.times().len() }]);
        if !known.contains_key(times) {
            known.insert(times, block.push_items(times)?);
        }
        let (values, flags) = push_values(block, track, times.len())?;
        *block.item(address) = TrackEntry {
            key,
            times: known[times] - start,
            values: values - start,
            count: times.len() as u32,
            flags: flags | if track.is_stepped() { STEPPED_WEIGHTS } else { 0 },
            padding: [0; 2],
        };
    }
    Ok(Some(start))
}

/// Appends the values of the first `count` keys. Returns their address, and the flag that says how they are stored.
fn push_values(block: &mut Table, track: &WeightTrack, count: usize) -> Result<(u32, u32)> {
    Ok(if track.is_cubic() {
        (block.push(&Vec::from_iter((0..count).map(|key| Texel::from(track.segment(key)))))?, CUBIC_WEIGHTS)
    } else if let Some(keys) = track.short_keys() {
        let word =
            |pair: &[i16]| pair.iter().rfold(0, |word, key| word << 16 | u32::from(key.cast_unsigned()));
        (block.push_items(&Vec::from_iter(keys[..count].chunks(2).map(word)))?, SHORT_WEIGHTS)
    } else {
        (block.push_items(&Vec::from_iter(track.keys().take(count)))?, 0)
    })
}

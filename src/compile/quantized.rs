//! The compressed tracks of a clip in a table. They follow its exact tracks, if it has any.
//!
//! ```text
//! 0         QuantizedHeader
//! 1         a node word for each node, four to a texel
//! timeline  a key for each span, whose rate is the span's keys per second; then a SpanRow for each
//! segments  each as it is stored, from the start of a texel: a header of one texel for each track, then the keys
//! ```
//!
//! Addresses count from the first of these. `src/model/quantized/header.rs` describes a track's header.

use bytemuck::{Pod, Zeroable};

use super::format::{Texel, shared_constants};
use super::table::Table;
use super::timeline::{Timeline, push_timeline};
use super::uses::{NodeUses, Uses};
use crate::error::Result;
use crate::model::quantized::{NodeEntry, QuantizedTracks, Storage, header, locate};

shared_constants! {
    CONSTANTS:
    NODE_WORDS = 1;
    /// A node word starts with the place of the node's first header in a segment.
    FIRST_HEADER_MASK = (1 << STORAGE_SHIFT) - 1;
    /// Then two bits for each of the translation, the rotation and the scale.
    STORAGE_SHIFT = 12;
    STORAGE_MASK = 3;
    ABSENT = Storage::Absent as u32;
    CONSTANT = Storage::Constant as u32;
    MOVING = Storage::Moving as u32;
    /// Then the exponents of the translation and of the scale, each counted from that of this float.
    TRANSLATION_UNIT_SHIFT = 18;
    SCALE_UNIT_SHIFT = 25;
    UNIT_MASK = 127;
    LEAST_UNIT_BITS = ((127 + *NodeEntry::EXPONENTS.start() as i32) as u32) << 23;

    STEP_MASK = header::STEP_MASK;
    STEP_SHIFT = header::STEP_SHIFT;
    LEAST_STEP_BITS = header::LEAST_STEP_BITS;
    AXES_SHIFT = header::AXES_SHIFT;
    AXES_ONE = header::AXES_ONE;
    CENTER_SHIFT = header::CENTER_SHIFT;
    CENTER_ONE = header::CENTER_ONE;
    WIDTH_X_MASK = header::WIDTH_X_MASK;
    WIDTH_MASK = header::WIDTH_MASK;
    WIDTH_Y_SHIFT = header::WIDTH_Y_SHIFT;
    WIDTH_Z_SHIFT = header::WIDTH_Z_SHIFT;
    RATE_SHIFT = header::RATE_SHIFT;
    RATE_MASK = header::RATE_MASK;
    /// The bits of the float for the rate's code 0.
    LEAST_RATE_BITS = (127 - header::RATE_BIAS) << 23;
    OFFSET_SHIFT = header::OFFSET_SHIFT;
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct QuantizedHeader {
    pub timeline: u32,
    /// The first [`SpanRow`].
    pub spans: u32,
    /// Where time 0 is, from which an additive layer measures its change.
    pub first_segment: u32,
    pub first_position: f32,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct SpanRow {
    pub segment: u32,
    /// The address after the segment.
    pub end: u32,
    pub first_key: f32,
    pub last_key: f32,
}

/// Appends `tracks` to a clip's block. Returns their address, and their timeline.
pub(super) fn push_quantized(
    block: &mut Table,
    tracks: &QuantizedTracks,
    uses: &mut NodeUses,
) -> Result<(u32, Timeline)> {
    block.make_room(most_texels(tracks, uses.0.len()))?;
    let start = block.reserve(NODE_WORDS as usize)?;
    block.push_items(&node_words(tracks, uses))?;
    let times: Vec<f32> = tracks.spans.iter().map(|span| span.start).collect();
    let timeline = push_timeline(block, &times, 1, |span| tracks.spans[span].keys_per_second)?;
    let spans = block.reserve(tracks.spans.len())?;
    let segments =
        tracks.segments.iter().map(|segment| block.push_items(&segment.bytes).map(|address| address - start));
    let mut segments = segments.collect::<Result<Vec<u32>>>()?;
    segments.push(block.texels.len() as u32 - start);
    for (address, span) in (spans..).zip(&tracks.spans) {
        let (segment, end) = (segments[span.segment as usize], segments[span.segment as usize + 1]);
        *block.item(address) =
            SpanRow { segment, end, first_key: span.first_key.into(), last_key: span.last_key.into() };
    }
    let first = locate(&tracks.spans, 0.0);
    *block.item(start) = QuantizedHeader {
        timeline: timeline.address - start,
        spans: spans - start,
        first_segment: segments[first.segment as usize],
        first_position: first.position(0.0),
    };
    Ok((start, timeline))
}

/// No more than this many texels are taken by `tracks`, for a skeleton of `nodes`.
pub(super) fn most_texels(tracks: &QuantizedTracks, nodes: usize) -> usize {
    let segments: usize =
        tracks.segments.iter().map(|segment| segment.bytes.len().div_ceil(size_of::<Texel>())).sum();
    NODE_WORDS as usize + nodes / 4 + 2 + 2 * tracks.spans.len() + segments
}

fn node_words(tracks: &QuantizedTracks, uses: &mut NodeUses) -> Vec<u32> {
    let (mut words, mut headers) = (vec![0; uses.0.len()], 0);
    for entry in &tracks.nodes {
        let [translation, scale] =
            entry.exponents.map(|exponent| exponent.abs_diff(*NodeEntry::EXPONENTS.start()) as u32);
        let word = &mut words[usize::from(entry.node)];
        *word = headers | translation << TRANSLATION_UNIT_SHIFT | scale << SCALE_UNIT_SHIFT;
        for (part, storage) in entry.storage.into_iter().enumerate() {
            *word |= (storage as u32) << (STORAGE_SHIFT + 2 * part as u32);
            headers += u32::from(storage != Storage::Absent);
            uses.0[usize::from(entry.node)][part] |= match storage {
                Storage::Absent => Uses::NONE,
                Storage::Constant => Uses::QUANTIZED_CONSTANT,
                Storage::Moving => Uses::QUANTIZED,
            };
        }
    }
    words
}

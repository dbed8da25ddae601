//! A compressed clip's nodes, spans and segments.

use glam::Vec4;

use super::header::Header;
use crate::curve::MAX_TIME;

/// Time is cut into segments. Each has a header for every track, and then the tracks' keys, so it needs no other.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct QuantizedTracks {
    /// By ascending node. Their tracks' headers come in this order.
    pub nodes: Vec<NodeEntry>,
    /// By ascending time.
    pub spans: Vec<Span>,
    pub segments: Vec<Segment>,
}

/// How a translation, a rotation or a scale is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    /// Not here: it is an exact track, or at rest.
    Absent = 0,
    /// Its header is four floats.
    Constant = 1,
    Moving = 2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NodeEntry {
    pub node: u16,
    /// Of its translation, rotation and scale.
    pub storage: [Storage; 3],
    /// In its translation, and in its scale, 1 stands for 2 to this power.
    pub exponents: [i8; 2],
}

/// A run of evenly spaced keys within one segment. It lasts until the next span starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Span {
    /// In seconds.
    pub start: f32,
    pub keys_per_second: f32,
    pub segment: u32,
    /// Its keys within the segment.
    pub first_key: u8,
    pub last_key: u8,
    /// Whether the motion jumps at its start. Only a reader that wants keys back needs to know.
    pub jumps: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Segment {
    /// Its keys run from 0 to this.
    pub last_key: u8,
    pub bytes: Vec<u8>,
}

/// One of the tracks, and its place among a segment's headers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TrackEntry {
    pub node: usize,
    /// 0, 1 or 2, for a translation, a rotation or a scale.
    pub part: usize,
    pub storage: Storage,
    /// What 1 stands for. A rotation has none.
    pub unit: Option<f32>,
    pub header: usize,
}

impl NodeEntry {
    pub const EXPONENTS: std::ops::RangeInclusive<i8> = -64..=63;

    pub fn unit(&self, part: usize) -> Option<f32> {
        (part != 1).then(|| f32::from_bits(((127 + i32::from(self.exponents[part / 2])) as u32) << 23))
    }
}

impl Span {
    /// Where `time` is among the keys of the segment.
    pub fn position(&self, time: f32) -> f32 {
        let keys = (time - self.start).clamp(0.0, 2.0 * MAX_TIME) * self.keys_per_second;
        (f32::from(self.first_key) + keys).min(self.last_key.into())
    }
}

/// The last of `spans` that starts at or before `time`, or else the first.
pub(crate) fn locate(spans: &[Span], time: f32) -> &Span {
    &spans[spans.partition_point(|span| span.start <= time).saturating_sub(1)]
}

impl Segment {
    pub fn header(&self, index: usize) -> Header {
        Header::from_bytes(&self.bytes.as_chunks().0[index])
    }

    pub fn constant(&self, index: usize) -> Vec4 {
        let floats = &self.bytes.as_chunks().0[4 * index..];
        Vec4::from_array([0, 1, 2, 3].map(|i| f32::from_le_bytes(floats[i])))
    }
}

impl QuantizedTracks {
    /// The most tracks. Their headers then leave bits for an offset to the keys.
    pub const MAX_TRACKS: usize = 4095;

    pub fn tracks(&self) -> impl Iterator<Item = TrackEntry> + Clone {
        let parts = self.nodes.iter().flat_map(|entry| (0..3).map(move |part| (entry, part)));
        let present = parts.filter(|&(entry, part)| entry.storage[part] != Storage::Absent);
        present.enumerate().map(|(header, (entry, part))| TrackEntry {
            node: entry.node.into(),
            part,
            storage: entry.storage[part],
            unit: entry.unit(part),
            header,
        })
    }
}

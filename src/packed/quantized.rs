//! A clip's compressed tracks. Their segments are copied as they are.

use super::bytes::{Sink, Source, unknown};
use crate::error::Result;
use crate::model::quantized::{NodeEntry, QuantizedTracks, Segment, Span, Storage};

/// In the order of their codes, of which a node's byte holds three.
const STORAGES: [Storage; 3] = [Storage::Absent, Storage::Constant, Storage::Moving];
/// The parts that have an exponent: the translation and the scale.
const VECTORS: [usize; 2] = [0, 2];

pub(super) fn write(tracks: &QuantizedTracks, sink: &mut Sink) {
    sink.number(tracks.nodes.len());
    for entry in &tracks.nodes {
        sink.0.extend(entry.node.to_le_bytes());
        sink.u8((0..3).map(|part| (entry.storage[part] as u8) << (2 * part)).sum());
        for (part, exponent) in VECTORS.into_iter().zip(entry.exponents) {
            sink.0.extend((entry.storage[part] != Storage::Absent).then_some(exponent as u8));
        }
    }
    sink.number(tracks.spans.len());
    for span in &tracks.spans {
        sink.word([span.start, span.keys_per_second]);
        sink.word(span.segment);
        sink.0.extend([span.first_key, span.last_key, span.jumps.into()]);
    }
    sink.number(tracks.segments.len());
    for segment in &tracks.segments {
        sink.u8(segment.last_key);
        sink.number(segment.bytes.len());
        sink.0.extend_from_slice(&segment.bytes);
    }
}

/// The tracks as the file has them. They are not checked yet.
pub(super) fn read(source: &mut Source<'_>) -> Result<QuantizedTracks> {
    let nodes = source.list("node entry", read_node)?;
    let spans = source.list("span", |source| {
        let ([start, keys_per_second], segment) = (source.word()?, source.word()?);
        let ([first_key, last_key], jumps) =
            (source.array()?, source.choice("form of span", &[false, true])?);
        Ok(Span { start, keys_per_second, segment, first_key, last_key, jumps })
    })?;
    let segments = source.list("segment", |source| {
        let (last_key, length) = (source.u8()?, source.number()?);
        Ok(Segment { last_key, bytes: source.bytes(length)?.to_vec() })
    })?;
    Ok(QuantizedTracks { nodes, spans, segments })
}

fn read_node(source: &mut Source<'_>) -> Result<NodeEntry> {
    let [low, high, codes] = source.array()?;
    let storage = |code: u8| STORAGES.get(usize::from(code)).copied().ok_or_else(|| unknown("storage", code));
    let storage = [storage(codes & 3)?, storage(codes >> 2 & 3)?, storage(codes >> 4)?];
    let mut exponents = [0; 2];
    for (part, exponent) in VECTORS.into_iter().zip(&mut exponents) {
        if storage[part] != Storage::Absent {
            *exponent = source.u8()? as i8;
        }
    }
    Ok(NodeEntry { node: u16::from_le_bytes([low, high]), storage, exponents })
}

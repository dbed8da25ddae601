//! The rules that compressed tracks from a file must keep. The back ends rely on them.

use super::header::{self, MOST_WIDTHS};
use super::tracks::{NodeEntry, QuantizedTracks, Segment, Storage, TrackEntry};
use crate::curve::MAX_TIME;
use crate::error::{At, Error, Result, check_each, check_finite, check_index, check_limit};

impl QuantizedTracks {
    /// Checks that every key which a time can select is there, and gives a finite value. Returns the number
    /// of keys that the tracks would expand to.
    pub fn check(&self) -> Result<u64> {
        if !self.nodes.is_sorted_by(|a, b| a.node < b.node) {
            return Err(Error::invalid("the nodes are out of order"));
        } else if let Some(entry) = self.nodes.iter().find(|entry| entry.storage == [Storage::Absent; 3]) {
            return Err(Error::invalid(format!("node {} is listed, but has no track", entry.node)));
        } else if self.spans.is_empty() || !self.spans.is_sorted_by(|a, b| a.start <= b.start) {
            return Err(Error::invalid("the spans are missing or out of order"));
        } else if !self
            .nodes
            .iter()
            .flat_map(|entry| entry.exponents)
            .all(|e| NodeEntry::EXPONENTS.contains(&e))
        {
            return Err(Error::invalid("an exponent is out of range"));
        }
        let mut tracks = Vec::with_capacity(3 * self.nodes.len());
        self.tracks().for_each(|track| tracks.push(track));
        check_limit("compressed tracks in a clip", tracks.len() as u64, Self::MAX_TRACKS as u64)?;
        // For each segment: the keys of all moving tracks for each key of its own.
        let mut densities = Vec::with_capacity(self.segments.len());
        check_each("segment", &self.segments, |segment| {
            check_segment(segment, &tracks).map(|density| densities.push(density))
        })?;
        let mut keys = tracks.len() as u64;
        check_each("span", &self.spans, |span| {
            if !(span.start.abs() <= MAX_TIME && (0.0..=1e20).contains(&span.keys_per_second)) {
                return Err(Error::invalid("its start or its rate is out of range"));
            }
            check_index("segment", span.segment as usize, self.segments.len())?;
            let last_key = usize::from(self.segments[span.segment as usize].last_key);
            check_index("key", span.last_key.into(), last_key + 1)?;
            check_index("key", span.first_key.into(), usize::from(span.last_key) + 1)?;
            keys += densities[span.segment as usize] * u64::from(span.last_key - span.first_key).max(1);
            Ok(())
        })?;
        Ok(keys)
    }
}

fn check_segment(segment: &Segment, tracks: &[TrackEntry]) -> Result<u64> {
    let check_room = |end: usize| check_limit("bytes in the segment", end as u64, segment.bytes.len() as u64);
    check_room(tracks.len() * header::BYTES)?;
    let mut density = 0;
    for track in tracks {
        let mut check = || {
            if track.storage == Storage::Constant {
                let value = segment.constant(track.header);
                check_finite("the value", value.is_finite())?;
                let is_sound = track.unit.is_some() || (value.length_squared() - 1.0).abs() < 1e-5;
                return if is_sound {
                    Ok(())
                } else {
                    Err(Error::invalid("the rotation is off unit length"))
                };
            }
            let header = segment.header(track.header);
            density += 1 << header.doublings.max(0);
            check_limit("bits in a coordinate", header.widths.x.into(), MOST_WIDTHS.x.into())?;
            check_room(header.offset as usize + header.key_bytes(segment.last_key.into()))
        };
        check().at(|| format!("node {}", track.node))?;
    }
    Ok(density)
}

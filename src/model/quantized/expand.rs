//! Compressed tracks as plain keys again, for the tools that edit or export clips. Playing needs none of this.

use glam::Vec4;

use super::decode::Decoder;
use super::tracks::{QuantizedTracks, Storage, TrackEntry};
use crate::curve::MAX_TIME;

impl QuantizedTracks {
    /// The times and values of a track's keys. Straight lines or slerps run between them.
    pub fn keys(&self, track: TrackEntry) -> (Vec<f32>, Vec<Vec4>) {
        if track.storage == Storage::Constant {
            return (vec![0.0], vec![self.segments[0].constant(track.header)]);
        }
        let (mut times, mut values) = (Vec::new(), Vec::new());
        for (index, span) in self.spans.iter().enumerate() {
            let segment = &self.segments[span.segment as usize];
            let (header, next) = (segment.header(track.header), self.spans.get(index + 1));
            let (decoder, each) = (Decoder::new(&header, track.unit), 1 << header.doublings.max(0));
            let intervals = u32::from(span.last_key - span.first_key) * each;
            // Where the next span carries on, it has this one's last key as its first.
            for key in 0..intervals + u32::from(next.is_none_or(|next| next.jumps)) {
                let along = key as f32 / each as f32;
                let elapsed = if key == 0 { 0.0 } else { f64::from(along) / f64::from(span.keys_per_second) };
                let end = next.map_or(MAX_TIME, |next| next.start);
                let reaches_end = key == intervals && key > 0 && next.is_some();
                times.push(if reaches_end {
                    end
                } else {
                    ((f64::from(span.start) + elapsed) as f32).min(end)
                });
                let position = f32::from(span.first_key) + along;
                values.push(decoder.sample(position, |key| decoder.point(header.key(&segment.bytes, key))));
            }
        }
        (times, values)
    }
}

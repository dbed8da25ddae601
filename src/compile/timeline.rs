//! Key times with an index that finds a key in constant time where keys are spread evenly.

use super::format::{KIND_SHIFT, TimelineHeader, TimelineKey};
use super::records::Track;
use super::table::Table;
use super::uses::Uses;
use crate::error::Result;

/// A timeline in a block.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timeline {
    pub address: u32,
    /// The most rounds that a search of it takes.
    pub search_rounds: u32,
}

/// Appends a timeline whose rows are `stride` texels long. `rate` gives [`TimelineKey::rate`] for each key.
pub(super) fn push_timeline(
    block: &mut Table,
    times: &[f32],
    stride: u32,
    rate: impl Fn(usize) -> f32,
) -> Result<Timeline> {
    let count = times.len();
    let address = block.reserve(1 + count)?;
    let (start, end) = (f64::from(times[0]), f64::from(times[count - 1]));
    let buckets_per_second = reciprocal((end - start) / count as f64);
    *block.item(address) = TimelineHeader { keys: count as u32, stride, start: times[0], buckets_per_second };

    // The key in force at a position counted in buckets. The reader finds its bucket in f32, so each
    // range is widened by more than that can be off.
    let key_at = |position: f64| {
        let reached = |&time: &f32| (f64::from(time) - start) * f64::from(buckets_per_second) <= position;
        times.partition_point(reached).saturating_sub(1)
    };
    let mut search_rounds = 0;
    for (index, &time) in times.iter().enumerate() {
        let low = if index == 0 { 0 } else { key_at(index as f64 * (1.0 - 1e-6)) };
        let high = if index + 1 == count { count - 1 } else { key_at((index + 1) as f64 * (1.0 + 1e-6)) };
        search_rounds = search_rounds.max(usize::BITS - (high - low).leading_zeros());
        *block.item(address + 1 + index as u32) =
            TimelineKey { time, rate: rate(index), low: low as u32, high: high as u32 };
    }
    Ok(Timeline { address, search_rounds })
}

/// Appends the timeline and the rows of `tracks`, which all have the same times. Also returns each track's
/// word, without a cursor, and its needs.
pub(super) fn push_tracks(block: &mut Table, tracks: &[Track<'_>]) -> Result<(Timeline, Vec<(u32, Uses)>)> {
    let (times, stride) = (tracks[0].times(), tracks.iter().map(|track| track.record_len()).sum::<usize>());
    let span = |key: usize| times.get(key + 1).map_or(0.0, |&next| f64::from(next) - f64::from(times[key]));
    let timeline = push_timeline(block, times, stride as u32, |key| reciprocal(span(key)))?;
    let mut address = block.reserve(stride.saturating_mul(times.len()))? as usize;
    let mut packed = Vec::with_capacity(tracks.len());
    for track in tracks {
        let mut uses = Uses::NONE;
        for key in 0..times.len() {
            uses |=
                track.write_record(key, &mut block.texels[address + key * stride..][..track.record_len()]);
        }
        packed.push((address as u32 | track.kind() << KIND_SHIFT, uses));
        address += track.record_len();
    }
    Ok((timeline, packed))
}

/// 1 / `span`, kept small enough that its product with any time is finite; 0 for no span.
fn reciprocal(span: f64) -> f32 {
    if span > 0.0 { span.recip().min(1e20) as f32 } else { 0.0 }
}

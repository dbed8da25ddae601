//! Key times with an index that finds a key in constant time where keys are spread evenly.

use super::{Table, Texel};
use crate::error::Result;

/// Appends a timeline whose rows are `stride` texels long, and returns its address.
///
/// Its span is cut into as many equal buckets as it has keys, and a reader bisects within one bucket.
pub(super) fn push_timeline(table: &mut Table, times: &[f32], stride: u32) -> Result<u32> {
    let count = times.len();
    let address = table.reserve(1 + count)?;
    let (start, end) = (f64::from(times[0]), f64::from(times[count - 1]));
    let rate = reciprocal((end - start) / count as f64);
    table.texels[address as usize] = Texel([count as u32, stride, times[0].to_bits(), rate.to_bits()]);

    // The key in force at a position counted in buckets. The reader finds its bucket in f32, so each
    // range is widened by more than that can be off.
    let key_at = |position: f64| {
        times
            .partition_point(|&time| (f64::from(time) - start) * f64::from(rate) <= position)
            .saturating_sub(1)
    };
    for bucket in 0..count {
        let first = if bucket == 0 { 0 } else { key_at(bucket as f64 * (1.0 - 1e-6)) };
        let last = if bucket + 1 == count { count - 1 } else { key_at((bucket + 1) as f64 * (1.0 + 1e-6)) };
        table.search_rounds = table.search_rounds.max(usize::BITS - (last - first).leading_zeros());
        let span = times.get(bucket + 1).map_or(0.0, |&next| f64::from(next) - f64::from(times[bucket]));
        table.texels[address as usize + 1 + bucket] =
            Texel([times[bucket].to_bits(), reciprocal(span).to_bits(), first as u32, last as u32]);
    }
    Ok(address)
}

/// 1 / `span`, kept small enough that its product with any time is finite; 0 for no span.
fn reciprocal(span: f64) -> f32 {
    if span > 0.0 { span.recip().min(1e20) as f32 } else { 0.0 }
}

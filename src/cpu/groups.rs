//! Sorts instances into groups of eight, so that most groups play the same clips in every lane.

use super::simd::lanes::{LANES, each_lane, prefetch};
use crate::request::{Instance, Layer};

/// An instance's bucket is a hash of its clips. Two that share one by chance only cost speed.
const BUCKETS: usize = 256;
/// Instances are fetched this many before they are sorted.
const LEAD: usize = 32;

/// Up to eight instances. Spare lanes repeat the last one, and write the same values to the same place.
pub(super) struct Group<'a> {
    pub instances: [&'a Instance; LANES],
    pub indices: [usize; LANES],
    /// The indices of the group that follows. The last group has its own.
    pub next: [usize; LANES],
}

/// Calls `work` with groups that hold each of `all` once. The table has `clips` clips.
pub(super) fn for_groups<'a>(all: &'a [Instance], clips: usize, mut work: impl FnMut(&Group<'a>)) {
    let mut buckets = Buckets { all, clips, sorted: 0, swept: 0, buckets: [[0; _]; _], lengths: [0; _] };
    let mut next = buckets.next();
    while let Some(indices) = next {
        next = buckets.next();
        work(&Group {
            instances: each_lane!(lane => &all[indices[lane]]),
            indices,
            next: next.unwrap_or(indices),
        });
    }
}

/// Yields each bucket as soon as it is full, while its instances are still in the cache; and then what is
/// left, bucket after bucket.
struct Buckets<'a> {
    /// One task's worth, so that an index fits a `u32`.
    all: &'a [Instance],
    clips: usize,
    sorted: usize,
    /// How many buckets have been emptied for good.
    swept: usize,
    buckets: [[u32; LANES]; BUCKETS],
    lengths: [u8; BUCKETS],
}

impl Iterator for Buckets<'_> {
    type Item = [usize; LANES];

    fn next(&mut self) -> Option<Self::Item> {
        while let Some(instance) = self.all.get(self.sorted) {
            for line in 0..size_of::<Instance>().div_ceil(64) {
                prefetch(self.all, (self.sorted + LEAD) * size_of::<Instance>() + 64 * line);
            }
            let key =
                |key: usize, layer: &Layer| key.wrapping_mul(self.clips).wrapping_add(layer.clip as usize);
            let bucket = instance.layers().iter().fold(0, key) % BUCKETS;
            self.buckets[bucket][usize::from(self.lengths[bucket])] = self.sorted as u32;
            (self.lengths[bucket], self.sorted) = ((self.lengths[bucket] + 1) % LANES as u8, self.sorted + 1);
            if self.lengths[bucket] == 0 {
                return Some(self.buckets[bucket].map(|index| index as usize));
            }
        }
        let (mut group, mut count) = ([0; LANES], 0);
        while count < LANES && self.swept < BUCKETS {
            if let Some(top) = self.lengths[self.swept].checked_sub(1) {
                group[count..].fill(self.buckets[self.swept][usize::from(top)] as usize);
                (self.lengths[self.swept], count) = (top, count + 1);
            } else {
                self.swept += 1;
            }
        }
        (count > 0).then_some(group)
    }
}

//! Deals instances into groups of eight, so that most groups play the same clips in every lane.

use super::lanes::{LANES, each_lane, prefetch};
use crate::request::{Instance, Layer};

/// An instance's pile is a hash of its clips. Two that share one by chance only cost speed.
const PILES: usize = 256;
/// Instances are fetched this many before they are dealt.
const LEAD: usize = 32;

/// Up to eight instances. Spare lanes repeat the last one, and write the same values to the same place.
pub(super) struct Group<'a> {
    pub instances: [&'a Instance; LANES],
    pub indices: [usize; LANES],
    /// The indices of the group that follows. The last group has its own.
    pub next: [usize; LANES],
}

/// Calls `work` with groups that hold each of `all` once. The rig has `clips` clips.
pub(super) fn for_groups<'a>(all: &'a [Instance], clips: usize, mut work: impl FnMut(&Group<'a>)) {
    let mut dealer = Dealer { all, clips, dealt: 0, swept: 0, piles: [[0; _]; _], heights: [0; _] };
    let mut next = dealer.next();
    while let Some(indices) = next {
        next = dealer.next();
        work(&Group {
            instances: each_lane!(lane => &all[indices[lane]]),
            indices,
            next: next.unwrap_or(indices),
        });
    }
}

/// Yields each pile as soon as it is full, while its instances are still in the cache; and then what is
/// left, pile after pile.
struct Dealer<'a> {
    /// One task's worth, so that an index fits a `u32`.
    all: &'a [Instance],
    clips: usize,
    dealt: usize,
    /// How many piles have been emptied for good.
    swept: usize,
    piles: [[u32; LANES]; PILES],
    heights: [u8; PILES],
}

impl Iterator for Dealer<'_> {
    type Item = [usize; LANES];

    fn next(&mut self) -> Option<Self::Item> {
        while let Some(instance) = self.all.get(self.dealt) {
            for line in 0..size_of::<Instance>().div_ceil(64) {
                prefetch(self.all, (self.dealt + LEAD) * size_of::<Instance>() + 64 * line);
            }
            let key =
                |key: usize, layer: &Layer| key.wrapping_mul(self.clips).wrapping_add(layer.clip as usize);
            let pile = instance.layers().iter().fold(0, key) % PILES;
            self.piles[pile][usize::from(self.heights[pile])] = self.dealt as u32;
            (self.heights[pile], self.dealt) = ((self.heights[pile] + 1) % LANES as u8, self.dealt + 1);
            if self.heights[pile] == 0 {
                return Some(self.piles[pile].map(|index| index as usize));
            }
        }
        let (mut group, mut count) = ([0; LANES], 0);
        while count < LANES && self.swept < PILES {
            if let Some(top) = self.heights[self.swept].checked_sub(1) {
                group[count..].fill(self.piles[self.swept][usize::from(top)] as usize);
                (self.heights[self.swept], count) = (top, count + 1);
            } else {
                self.swept += 1;
            }
        }
        (count > 0).then_some(group)
    }
}

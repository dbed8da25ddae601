//! Sorts instances into groups, so that most groups play the same clips in every lane, and many the same keys.

use std::cell::Cell;
use std::ops::Range;

use fearless_simd::prelude::*;

use super::simd::lanes::{LANES, each_lane};
use crate::cpu::dispatch::{LINE, prefetch, with_simd};
use crate::cpu::job::Job;
use crate::cpu::timeline::Timeline;
use crate::request::{Instance, Layer};
use crate::tasks::Parts;

/// The buckets for many instances, and for fewer than [`MANY`]. Four in five are for those with one layer. Two
/// clips that share a bucket only cost speed.
const MANY_BUCKETS: usize = 1280;
const FEW_BUCKETS: usize = 40;
const MANY: usize = 512;
/// The most instances that wait in buckets. More would leave the cache.
const MOST_WAITING: usize = 4096;
/// Instances are fetched this many before they are sorted.
const LEAD: usize = 32;

/// One instance's part of an output.
pub(crate) type Out<'a> = &'a [Cell<[f32; 4]>];

/// An instance for each lane. Spare lanes repeat the last one, and write the same values to the same place.
pub(crate) struct Group<'a> {
    pub indices: [usize; LANES],
    pub instances: [&'a Instance; LANES],
    pub outs: [Out<'a>; LANES],
}

/// Calls `work` with groups that hold each instance of the parts that this thread takes, and with the group that
/// follows each.
pub(crate) fn for_groups<'a, S: Simd>(
    simd: S,
    job: &'a Job<'a>,
    parts: &'a Parts<'_>,
    work: &mut dyn FnMut(&Group<'a>, Option<&Group<'a>>),
) {
    if job.instances.len() < MANY {
        sort_into::<S, FEW_BUCKETS>(simd, job, parts, work);
    } else {
        sort_into::<S, MANY_BUCKETS>(simd, job, parts, work);
    }
}

#[inline(never)]
fn sort_into<'a, S: Simd, const N: usize>(
    simd: S,
    job: &'a Job<'a>,
    parts: &'a Parts<'_>,
    work: &mut dyn FnMut(&Group<'a>, Option<&Group<'a>>),
) {
    let (count, singles) = (job.instances.len(), N / 5 * 4);
    let mut sorter = Sorter {
        job,
        parts,
        has_parts: true,
        outs: [&[]; _],
        unsorted: 0..0,
        buckets: &mut [[0; LANES]; N],
        lengths: &mut [0; N],
        singles,
        phases: if N == MANY_BUCKETS { (singles / job.clips.max(1)).max(1) } else { 1 },
        waiting: 0,
        // A thread that took all the instances at once would leave the others idle.
        most_waiting: MOST_WAITING
            .min(if parts.threads > 1 { count / (2 * parts.threads) } else { count })
            .max(LANES),
        swept: 0,
    };
    let (mut now, mut next) = (&mut None, &mut None);
    sorter.next(simd, now);
    while let Some(group) = now {
        sorter.next(simd, next);
        work(group, next.as_ref());
        (now, next) = (next, now);
    }
}

/// Yields each bucket as soon as it is full. When too many instances wait, or no more come, it sweeps them up in
/// the order of their buckets.
struct Sorter<'a, 'p, 'b> {
    job: &'a Job<'a>,
    parts: &'a Parts<'p>,
    /// Whether any may be left to take.
    has_parts: bool,
    /// The parts that this thread has taken, by their numbers, and what is left of the last.
    outs: [Out<'p>; Parts::MOST],
    unsorted: Range<usize>,
    buckets: &'b mut [[u32; LANES]],
    lengths: &'b mut [u8],
    /// The buckets for instances with one layer, and how many of those each clip has.
    singles: usize,
    phases: usize,
    waiting: usize,
    most_waiting: usize,
    /// The bucket that the sweep has come to.
    swept: usize,
}

impl<'a> Sorter<'a, '_, '_> {
    #[inline(never)]
    fn next<S: Simd>(&mut self, simd: S, group: &mut Option<Group<'a>>) {
        with_simd!(simd, {
            let indices = match self.fill() {
                Some(bucket) => Some(self.buckets[bucket]),
                None => self.sweep(),
            };
            let Some(indices) = indices else { return *group = None };
            let (indices, each) = (each_lane!(lane => indices[lane] as usize), self.job.floats() / 4);
            let outs = each_lane!(lane => {
                let part = indices[lane] >> self.parts.shift;
                &self.outs[part][(indices[lane] - (part << self.parts.shift)) * each..][..each]
            });
            *group = Some(Group {
                indices,
                instances: each_lane!(lane => &self.job.instances[indices[lane]]),
                outs,
            });
        });
    }

    /// Sorts instances until a bucket is full.
    #[inline(always)]
    fn fill(&mut self) -> Option<usize> {
        while self.waiting < self.most_waiting {
            let Some(index) = self.unsorted.next() else {
                // The queue's lock waits for all of the thread's stores, so it is not taken in vain.
                let (part, out) = std::mem::take(&mut self.has_parts).then(|| self.parts.queue.take())??;
                self.outs[part] = Cell::from_mut(out.as_chunks_mut().0).as_slice_of_cells();
                self.unsorted =
                    part << self.parts.shift..self.job.instances.len().min((part + 1) << self.parts.shift);
                self.has_parts = self.unsorted.end < self.job.instances.len();
                continue;
            };
            if let Some(later) = self.job.instances.get(index + LEAD) {
                prefetch_instance(later);
            }
            let bucket = self.bucket_of(self.job.instances[index].layers());
            let length = &mut self.lengths[bucket];
            self.buckets[bucket][usize::from(*length) % LANES] = index as u32;
            (*length, self.waiting) = ((*length + 1) % LANES as u8, self.waiting + 1);
            if *length == 0 {
                self.waiting -= LANES;
                return Some(bucket);
            }
        }
        None
    }

    #[inline(always)]
    fn bucket_of(&self, layers: &[Layer]) -> usize {
        let (view, phases) = (self.job.view, self.phases);
        // Both numbers of buckets are powers of two.
        let [layer] = layers else {
            let key =
                |key: usize, layer: &Layer| key.wrapping_mul(self.job.clips | 1).wrapping_add(layer.clip());
            return self.singles + (layers.iter().fold(0, key) & (self.singles / 4 - 1));
        };
        // The clip of a rest pose comes after all the others.
        if phases == 1 || layer.clip() >= self.job.clips {
            return layer.clip() & (self.singles - 1);
        }
        let timeline = Timeline::new(view.texels, view.clip(layer.clip).timelines[0]);
        let (key, keys) = (timeline.key_at(view.playhead(layer)) as usize, timeline.keys.len());
        layer.clip() * phases + if keys <= phases { key } else { key / keys.div_ceil(phases) }
    }

    #[inline(always)]
    fn sweep(&mut self) -> Option<[u32; LANES]> {
        let (mut group, count) = ([0; LANES], self.waiting.min(LANES));
        for lane in 0..count {
            while self.lengths[self.swept] == 0 {
                self.swept = if self.swept + 1 == self.lengths.len() { 0 } else { self.swept + 1 };
            }
            self.lengths[self.swept] -= 1;
            group[lane] = self.buckets[self.swept][usize::from(self.lengths[self.swept]) % LANES];
        }
        let last = group[count.checked_sub(1)?];
        group[count..].fill(last);
        self.waiting -= count;
        Some(group)
    }
}

/// Starts to fetch an instance's root and its first two layers.
#[inline(always)]
pub(super) fn prefetch_instance(instance: &Instance) {
    let bytes = size_of::<Instance>() - (Instance::MAX_LAYERS - 2) * size_of::<Layer>();
    for offset in (0..bytes).step_by(LINE) {
        prefetch(std::slice::from_ref(instance), offset);
    }
}

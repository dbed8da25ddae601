//! Gives each instance of a job the lanes that suit it: sixteen or eight instances to a vector, or a vector to itself.

use fearless_simd::Level;

use super::dispatch::{vectorized, widest};
use super::job::Job;
use super::{eight, solo};
use crate::tasks::{Parts, on_threads, threads_for};

/// Up to this many instances are faster one by one than in a vector of eight.
const MOST_ALONE: usize = 5;
/// Up to this many are faster in those two ways than in a vector of sixteen.
const MOST_IN_EIGHTS: usize = 10;
/// Beside this many, the empty lanes of the last vector do not show.
const MANY: usize = 256;

/// Writes the floats of `job`, on as many threads as they are worth.
pub(super) fn run(level: Level, job: &Job<'_>, out: &mut [f32]) {
    let threads = threads_for(size_of_val(out)).min(job.instances.len() / eight::LANES).max(1);
    if threads == 1 {
        return run_here(level, job, out, size_of_val(out));
    }
    in_widest_lanes(level, job, out, size_of_val(out), threads);
}

/// The same on this thread, for a part of the `bytes` that are written before `out` is written again.
pub(super) fn run_here(level: Level, job: &Job<'_>, out: &mut [f32], bytes: usize) {
    let (count, each, mut done) = (job.instances.len(), job.floats(), 0);
    // Gives `work` whole vectors of `lanes`, and the rest too if that is more than `spare`.
    let mut take = |lanes: usize, spare: usize, work: &dyn Fn(&Job<'_>, &mut [f32])| {
        let end = if count % lanes <= spare && count < MANY { count - count % lanes } else { count };
        if end > done {
            work(&job.part(done..end), &mut out[done * each..end * each]);
            done = end;
        }
    };
    take(2 * eight::LANES, MOST_IN_EIGHTS, &|job, out| in_widest_lanes(level, job, out, bytes, 1));
    take(eight::LANES, MOST_ALONE, &|job, out| {
        vectorized!(level, simd => eight::vector::pose::run(simd, job, &Parts::new(out, each, 1)));
    });
    take(1, 0, &|job, out| vectorized!(level, simd => solo::run(simd, level, job, out)));
}

fn in_widest_lanes(level: Level, job: &Job<'_>, out: &mut [f32], bytes: usize, threads: usize) {
    #[cfg(all(target_arch = "x86_64", not(arcpose_portable)))]
    if let Some(simd) = level.as_avx512()
        && let Some(schedule) = super::streamed::schedule_of(job, out, bytes)
    {
        let parts = Parts::new(out, job.floats(), threads);
        return on_threads(threads, bytes, &|| super::streamed::run(simd, job, schedule, &parts));
    }
    let parts = Parts::new(out, job.floats(), threads);
    on_threads(threads, bytes, &|| widest!(level, simd => vector::pose::run(simd, job, &parts)));
}

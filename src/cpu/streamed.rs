//! Sends a large output past the caches, with AVX-512.
//!
//! Stored lane by lane, a matrix takes many small stores, and each cache line must first be read from memory. Here all
//! model matrices of a group are found first. The output then follows in its own order, so that each lane's part
//! can be put together in whole lines, which are stored without being read.

use fearless_simd::Avx512;
use fearless_simd::prelude::*;

use super::dispatch::{LINE, lazily, prefetch, with_simd};
use super::job::{Job, Matrices, Product};
use super::schedule::{BLOCK, Schedule};
use super::sixteen::vector::blend::layers::Layers;
use super::sixteen::vector::groups::{Group, Out, for_groups};
use super::sixteen::vector::hierarchy::local_to_model;
use super::sixteen::vector::prefetcher::KeyPrefetcher;
use super::sixteen::vector::simd::affine::{Affine, Pose};
use super::sixteen::vector::simd::lanes::{F, LANES, U, V, each_lane};
use super::sixteen::{finish_streams, lines_of, store_within, stream};
use crate::request::Layout;
use crate::tasks::Parts;

/// A smaller output is better left in the cache, for whoever reads it next.
const LEAST_BYTES: usize = 16 << 20;
/// The most model matrices that are at hand. They take 96 KiB of the stack.
const MODELS: usize = 128;

/// The schedule of `job`, if it can be streamed and is worth it. `bytes` are written before `out` is written again.
pub(super) fn schedule_of<'a>(job: &Job<'a>, out: &[f32], bytes: usize) -> Option<&'a Schedule> {
    let Product::Matrices(Matrices { schedule, locals: None, stages: None }) = job.product else {
        return None;
    };
    let is_aligned = out.as_ptr().addr().is_multiple_of(16);
    (bytes >= LEAST_BYTES && schedule.nodes < MODELS && schedule.outputs > 2 && is_aligned)
        .then_some(schedule)
}

/// Writes the matrices of `job` to as many of `parts` as this thread can take.
pub(super) fn run(simd: Avx512, job: &Job<'_>, schedule: &Schedule, parts: &Parts<'_>) {
    // A crowd has many short jobs, and each must clear its scratch memory.
    match schedule.nodes {
        ..32 => with_room::<32>(simd, job, schedule, parts),
        32..64 => with_room::<64>(simd, job, schedule, parts),
        _ => with_room::<MODELS>(simd, job, schedule, parts),
    }
}

#[inline(never)]
fn with_room<const N: usize>(simd: Avx512, job: &Job<'_>, schedule: &Schedule, parts: &Parts<'_>) {
    let mut scratch = None;
    pose(simd, job, schedule, parts, lazily!(simd, &mut scratch, [Affine::splat(simd, &[[0.0; 4]; 3]); N]));
}

#[inline(never)]
fn pose(simd: Avx512, job: &Job<'_>, schedule: &Schedule, parts: &Parts<'_>, models: &mut [Affine<Avx512>]) {
    let mut scratch = None;
    let poses = lazily!(simd, &mut scratch, [Pose::zero(simd); BLOCK]);
    let (view, mut next_keys) = (job.view, KeyPrefetcher::new());
    Layers::with(simd, view, |layers, mixer| {
        for_groups(simd, job, parts, &mut |group, next| {
            with_simd!(simd, {
                // The ragged ends are stored in the usual way.
                for out in group.outs {
                    prefetch(out, 0);
                    prefetch(out, size_of_val(out) - 1);
                    prefetch(out, size_of_val(out) - 1 - LINE);
                }
                next_keys.aim(view, next, schedule.nodes + schedule.floats / 16);
                models[0] = Affine::gather(simd, each_lane!(lane => &group.instances[lane].root_rows));
            });
            layers.start(&group.instances);
            for ((block, parents), first) in
                schedule.blocks.iter().zip(schedule.parents.chunks(BLOCK)).zip((1..).step_by(BLOCK))
            {
                layers.sample(&block.visits, mixer, poses);
                with_simd!(simd, {
                    for (index, ((link, pose), &parent)) in
                        block.links.iter().zip(&*poses).zip(parents).enumerate()
                    {
                        next_keys.fetch();
                        local_to_model(
                            models,
                            [parent, first + index],
                            pose,
                            link.shear.map(|address| view.shear(address)),
                        );
                    }
                });
            }
            match schedule.layout {
                Layout::Rows => send::<false>(simd, schedule, models, group, &mut next_keys),
                Layout::Mat4 => send::<true>(simd, schedule, models, group, &mut next_keys),
            }
        });
    });
    finish_streams();
}

#[inline(never)]
fn send<const MAT4: bool>(
    simd: Avx512,
    schedule: &Schedule,
    models: &[Affine<Avx512>],
    group: &Group<'_>,
    next_keys: &mut KeyPrefetcher,
) {
    with_simd!(simd, {
        // Spare lanes would write a line twice.
        let lanes = 1 + group.indices.windows(2).filter(|pair| pair[0] != pair[1]).count();
        // How many vectors each lane's output starts into a cache line.
        let phases = each_lane!(lane => group.outs[lane].as_ptr().addr() / 16 % 4);
        let in_order = U::load_array(simd, each_lane!(lane => 0x0404_0404 * lane as u32 + 0x0302_0100));
        let shifts = each_lane!(lane => (in_order + 0x1010_1010 * (4 - phases[lane] as u32)).to_bytes());
        // All lanes have these lines whole. They follow the first.
        let (vectors, whole) = (schedule.floats / 4, schedule.floats / 16 - 1);
        let middles = each_lane!(lane => &group.outs[lane][4 - phases[lane]..].as_chunks::<4>().0[..whole]);
        let mut before = [F::splat(simd, 0.0); LANES];
        for line in 0..(vectors + 3).div_ceil(4) {
            next_keys.fetch();
            let found = lines_of(four_vectors::<MAT4>(simd, schedule, models, line));
            let is_middle = (1..=whole).contains(&line);
            if is_middle && lanes == LANES {
                each_lane!(lane => stream(before[lane].concat_swizzle_dyn(found[lane], shifts[lane]), &middles[lane][line - 1]));
            } else {
                let shifted = each_lane!(lane => before[lane].concat_swizzle_dyn(found[lane], shifts[lane]));
                if is_middle {
                    shifted[..lanes]
                        .iter()
                        .zip(&middles)
                        .for_each(|(&floats, lines)| stream(floats, &lines[line - 1]));
                } else {
                    send_ends(&shifted[..lanes], &group.outs, line);
                }
            }
            before = found;
        }
    });
}

/// Vectors 4·`line` to 4·`line` + 3 of each lane's output. Past its end they have any value.
#[inline(always)]
fn four_vectors<const MAT4: bool>(
    simd: Avx512,
    schedule: &Schedule,
    models: &[Affine<Avx512>],
    line: usize,
) -> [[F<Avx512>; 4]; 4] {
    let write = |index: usize| &schedule.writes[index.min(schedule.writes.len() - 1)];
    let mut vectors = [V::identity(simd); 4];
    if MAT4 {
        vectors = models[write(line).model as usize].mul(Affine::splat(simd, &write(line).factor)).columns();
    } else {
        // Four rows always belong to two matrices.
        let (first, row) = (4 * line / 3, 4 * line % 3);
        for index in 0..4 {
            let (write, row) = if row + index < 3 {
                (write(first), row + index)
            } else {
                (write(first + 1), row + index - 3)
            };
            vectors[index] = Affine::splat(simd, &write.factor).after(models[write.model as usize].0[row]);
        }
    }
    [vectors[0].blocks(), vectors[1].blocks(), vectors[2].blocks(), vectors[3].blocks()]
}

/// Stores what belongs to each of `outs` of its cache line number `line`.
#[inline(never)]
fn send_ends(lines: &[F<Avx512>], outs: &[Out<'_>], line: usize) {
    with_simd!(lines[0].simd, {
        for (floats, out) in lines.iter().zip(outs) {
            let first = 4 * line as isize - (out.as_ptr().addr() / 16 % 4) as isize;
            store_within(*floats, out, first);
        }
    });
}

//! A job, eight items at a time.

use fearless_simd::prelude::*;
use fearless_simd::{Level, u32x8};

use super::convert::{gather, read, write, write3};
use super::velocity::angular_velocity;
use crate::arrays::{ArrayJob, Operation};
use crate::compile::CurveTable;
use crate::cpu::dispatch::{prefetch, vectorized, with_simd};
use crate::cpu::eight::vector::sample::curves::{Place, Segments};
use crate::cpu::eight::vector::simd::lanes::{F, LANES, V, each_lane};
use crate::cpu::timeline::{Cursor, seek};
use crate::error::{Result, check_length};
use crate::math::Form;
use crate::tasks::for_tasks;

/// Floats in eight items of the longest form.
const GROUP: usize = LANES * Form::Mat4.floats();

/// Writes the results of `job` to `out`, which must have [`ArrayJob::output_floats`] floats.
pub fn run(job: &ArrayJob<'_>, out: &mut [f32]) -> Result<()> {
    run_at(Level::new(), job, out)
}

pub(crate) fn run_at(level: Level, job: &ArrayJob<'_>, out: &mut [f32]) -> Result<()> {
    check_length("floats of output", job.output_floats(), out.len())?;
    let each = job.floats_each();
    for_tasks(out, each, |range, out| {
        let whole = range.len() / LANES * LANES;
        let (groups, tail) = out.split_at_mut(whole * each);
        run_groups(level, &job.part(range.start, whole), groups);
        if !tail.is_empty() {
            // The last few items are repeated to fill a group.
            let (mut inputs, mut results) = ([[0.0; GROUP]; 3], [0.0; GROUP]);
            let mut padded = job.part(range.start + whole, range.len() - whole);
            for ((input, floats), scratch) in padded.inputs_mut().into_iter().flatten().zip(&mut inputs) {
                scratch.iter_mut().zip(input.iter().cycle()).for_each(|(to, from)| *to = *from);
                *input = &scratch[..LANES * floats];
            }
            run_groups(level, &padded, &mut results[..LANES * each]);
            tail.copy_from_slice(&results[..tail.len()]);
        }
    });
    Ok(())
}

/// Runs a job whose length is a multiple of eight.
fn run_groups(level: Level, job: &ArrayJob<'_>, out: &mut [f32]) {
    /// Far enough ahead for memory to answer in time.
    const AHEAD: usize = 2048;
    vectorized!(level, simd => {
        for (group, out) in out.chunks_exact_mut(LANES * job.floats_each()).enumerate() {
            (0..size_of_val(out)).step_by(64).for_each(|line| prefetch(out, AHEAD + line));
            run_group(simd, job, LANES * group, out);
        }
    });
}

/// Each stage is a function of its own. Inlined into the loop, their many choices of form and curve
/// take LLVM minutes to hoist out of it.
#[inline(always)]
fn run_group<S: Simd>(simd: S, job: &ArrayJob<'_>, first: usize, out: &mut [f32]) {
    let rotations = match &job.operation {
        &Operation::Convert { from, values } => read_stage(simd, from, &values[first * from.floats()..]),
        Operation::Slerp { from, to, fractions } => {
            slerp_stage(simd, [&from[4 * first..], &to[4 * first..]], &fractions[first..])
        }
        Operation::Curve { table, times, .. } => curve_stage(simd, table, &times[first..]),
        Operation::AngularVelocity { table, times, .. } => {
            return velocity_stage(simd, table, &times[first..], out);
        }
    };
    write_stage(&rotations, job.to, out);
}

#[inline(never)]
fn read_stage<S: Simd>(simd: S, form: Form, values: &[f32]) -> V<S> {
    with_simd!(simd, read(simd, form, values))
}

#[inline(never)]
fn slerp_stage<S: Simd>(simd: S, [from, to]: [&[f32]; 2], fractions: &[f32]) -> V<S> {
    with_simd!(simd, {
        let (start, end) =
            (gather::<S, 4>(simd, from, 0).normalized(), gather::<S, 4>(simd, to, 0).normalized());
        start.slerp_signed(end * end.sign_towards(start), F::from_slice(simd, &fractions[..LANES]))
    })
}

#[inline(never)]
fn curve_stage<S: Simd>(simd: S, curve: &CurveTable, times: &[f32]) -> V<S> {
    with_simd!(simd, locate(simd, curve, times).0.rotation(curve.uses))
}

#[inline(never)]
fn velocity_stage<S: Simd>(simd: S, curve: &CurveTable, times: &[f32], out: &mut [f32]) {
    with_simd!(simd, {
        let (segments, rates) = locate(simd, curve, times);
        write3(angular_velocity(&segments, curve.uses) * rates, out);
    });
}

#[inline(never)]
fn write_stage<S: Simd>(rotations: &V<S>, form: Form, out: &mut [f32]) {
    with_simd!(rotations.x.simd, write(*rotations, form, out));
}

/// The segment at each of the first eight times, and how fast u grows there.
#[inline(always)]
fn locate<'a, S: Simd>(simd: S, curve: &'a CurveTable, times: &[f32]) -> (Segments<'a, S>, F<S>) {
    let mut cursors = [Cursor::default(); LANES];
    for (cursor, &time) in cursors.iter_mut().zip(times) {
        *cursor = seek(&curve.texels, curve.timeline, time);
    }
    let rows = u32x8::load_array(simd, each_lane!(lane => cursors[lane].row));
    let u = F::load_array(simd, each_lane!(lane => cursors[lane].u));
    let rates = F::load_array(simd, each_lane!(lane => cursors[lane].rate));
    (Segments::new(&curve.texels, &Place::new(u32x8::splat(simd, curve.word), rows, u)), rates)
}

//! The array kernels, as in `shaders/arrays.wgsl`.

use fearless_simd::prelude::*;
use fearless_simd::{Level, u32x8};

use super::convert::{read, write, write3};
use super::curves::{Place, Segments};
use super::dispatch::vectorized;
use super::lanes::{F, LANES, each_lane};
use super::sample::{Cursor, seek};
use super::velocity::angular_velocity;
use crate::ArrayJob;
use crate::compile::CurveTable;
use crate::error::{Result, check_length};
use crate::play::Operation;
use crate::rotation::Form;
use crate::tasks::for_tasks;

/// Floats in eight items of the longest form.
const GROUP: usize = LANES * Form::Mat4.floats();

/// Writes the results of `job` to `out`, which must have [`ArrayJob::output_floats`] floats.
pub fn run(job: &ArrayJob<'_>, out: &mut [f32]) -> Result<()> {
    run_at(Level::new(), job, out)
}

pub(super) fn run_at(level: Level, job: &ArrayJob<'_>, out: &mut [f32]) -> Result<()> {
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
            for ((input, floats), room) in padded.inputs_mut().into_iter().flatten().zip(&mut inputs) {
                room.iter_mut().zip(input.iter().cycle()).for_each(|(to, from)| *to = *from);
                *input = &room[..LANES * floats];
            }
            run_groups(level, &padded, &mut results[..LANES * each]);
            tail.copy_from_slice(&results[..tail.len()]);
        }
    });
    Ok(())
}

/// Runs a job whose length is a multiple of eight.
fn run_groups(level: Level, job: &ArrayJob<'_>, out: &mut [f32]) {
    let (groups, form) = (out.chunks_exact_mut(LANES * job.floats_each()).enumerate(), job.to);
    match &job.operation {
        &Operation::Convert { from, values } => vectorized!(level, simd => for (group, out) in groups {
            write(read(simd, from, &values[group * LANES * from.floats()..]), form, out);
        }),
        Operation::Slerp { from, to, fractions } => vectorized!(level, simd => for (group, out) in groups {
            let start = read(simd, Form::Quaternion, &from[4 * LANES * group..]).normalized();
            let end = read(simd, Form::Quaternion, &to[4 * LANES * group..]).normalized();
            let u = F::from_slice(simd, &fractions[LANES * group..][..LANES]);
            write(start.slerp_signed(end * end.sign_towards(start), u), form, out);
        }),
        Operation::Curve { table, times, .. } => vectorized!(level, simd => for (group, out) in groups {
            write(locate(simd, table, &times[LANES * group..]).0.rotation(table.uses), form, out);
        }),
        Operation::AngularVelocity { table, times, .. } => {
            vectorized!(level, simd => for (group, out) in groups {
                let (segments, rates) = locate(simd, table, &times[LANES * group..]);
                write3(angular_velocity(&segments, table.uses) * rates, out);
            })
        }
    }
}

/// The segment at each of the first eight times, and how fast u grows there.
#[inline(always)]
fn locate<'a, S: Simd>(simd: S, curve: &'a CurveTable, times: &[f32]) -> (Segments<'a, S>, F<S>) {
    let mut cursors = [Cursor::default(); LANES];
    for (cursor, &time) in cursors.iter_mut().zip(times) {
        *cursor = seek(&curve.table.texels, curve.timeline, time);
    }
    let rows = u32x8::load_array(simd, each_lane!(lane => cursors[lane].row));
    let u = F::load_array(simd, each_lane!(lane => cursors[lane].u));
    let rates = F::load_array(simd, each_lane!(lane => cursors[lane].rate));
    (Segments::new(&curve.table.texels, &Place::new(u32x8::splat(simd, curve.word), rows, u)), rates)
}

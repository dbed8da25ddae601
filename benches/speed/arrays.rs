//! The array kernels, on a million items.

use std::hint::black_box;

use arcpose::glam::{EulerRot, Mat3, Mat4, Quat, Vec3};
use arcpose::gpu::{ArrayPass, Context};
use arcpose::rotation::Form;
use arcpose::{ArrayJob, Curve, Result, RotationTrack, cpu};
use rayon::prelude::*;

use crate::common::Table;
use crate::common::baseline::locate;
use crate::device;

const COUNT: usize = 1 << 20;
const ORDER: EulerRot = EulerRot::YXZ;

struct Rows<'a> {
    table: &'a mut Table,
    gpu: Option<&'a Context>,
}

pub fn run(table: &mut Table, gpu: Option<&Context>) {
    let (mut rows, mut rng) = (Rows { table, gpu }, fastrand::Rng::with_seed(7));
    let mut rotation = |_| Quat::from_array([(); 4].map(|()| rng.f32() - 0.5)).normalize();
    let [from, to]: [Vec<Quat>; 2] = [(); 2].map(|()| (0..COUNT).map(&mut rotation).collect());
    let fractions: Vec<f32> = (0..COUNT).map(|_| rng.f32()).collect();

    rows.glam("slerp", |i| from[i].slerp(to[i], fractions[i]).to_array());
    rows.ours("slerp", "", || ArrayJob::slerp(&from, &to, &fractions));

    let (times, keys) = (Vec::from_iter((0..=100).map(|key| key as f32 / 100.0)), &from[..=100]);
    rows.glam("curve", |i| {
        let (before, after, u) = locate(&times, fractions[i]);
        keys[before].slerp(keys[after], u).to_array()
    });
    for (name, curve) in [(" slerp", Curve::SLERP), (" circular", Curve::CIRCULAR)] {
        let track = RotationTrack::new(&times[..], keys, curve).expect("valid keys");
        rows.ours("curve", name, || ArrayJob::curve(&track, &fractions));
    }

    let to_axis_angle = |q: Quat| {
        Some(q.to_axis_angle()).map(|(axis, angle)| axis.extend(angle).to_array()).unwrap_or_default()
    };
    rows.glam("to mat4", |i| Mat4::from_quat(from[i]).to_cols_array());
    rows.ours("to mat4", "", || ArrayJob::matrices(&from, arcpose::Layout::Mat4));
    rows.both_ways(
        "mat3",
        Form::Mat3,
        &from,
        |q| Mat3::from_quat(q).to_cols_array(),
        |m| Quat::from_mat3(&Mat3::from_cols_array(m)),
    );
    rows.both_ways(
        "euler",
        Form::Euler(ORDER),
        &from,
        |q| q.to_euler(ORDER).into(),
        |&[a, b, c]| Quat::from_euler(ORDER, a, b, c),
    );
    rows.both_ways("axis-angle", Form::AxisAngle, &from, to_axis_angle, |v| {
        Quat::from_axis_angle(Vec3::from_slice(v), v[3])
    });
}

impl Rows<'_> {
    fn both_ways<const N: usize>(
        &mut self,
        name: &str,
        form: Form,
        rotations: &[Quat],
        there: impl Fn(Quat) -> [f32; N] + Sync,
        back: impl Fn(&[f32; N]) -> Quat + Sync,
    ) {
        let values: Vec<[f32; N]> = rotations.iter().map(|&q| there(q)).collect();
        self.glam(&format!("to {name}"), |i| there(rotations[i]));
        self.ours(&format!("to {name}"), "", || {
            ArrayJob::convert(Form::Quaternion, form, bytemuck::cast_slice(rotations))
        });
        self.glam(&format!("from {name}"), |i| back(&values[i]).to_array());
        self.ours(&format!("from {name}"), "", || {
            ArrayJob::convert(form, Form::Quaternion, values.as_flattened())
        });
    }

    fn glam<const N: usize>(&mut self, group: &str, item: impl Fn(usize) -> [f32; N] + Sync) {
        let mut out = vec![[0.0; N]; COUNT];
        self.table.time(group, "glam", COUNT, || {
            black_box(&mut out).par_chunks_mut(4096).enumerate().for_each(|(part, out)| {
                out.iter_mut().enumerate().for_each(|(i, out)| *out = item(4096 * part + i));
            });
        });
    }

    /// The glam loops trust their input, so the cost of checking it has a row of its own.
    fn ours<'j>(&mut self, group: &str, suffix: &str, job: impl Fn() -> Result<ArrayJob<'j>>) {
        let checked = job().expect("valid input");
        let (table, mut out) = (&mut *self.table, vec![0.0; checked.output_floats()]);
        table.time(group, &format!("cpu{suffix}"), COUNT, || {
            cpu::run(&checked, black_box(&mut out)).expect("it fits")
        });
        table.time(group, &format!("cpu{suffix}, with checks"), COUNT, || {
            job().and_then(|job| cpu::run(&job, &mut out)).expect("it fits")
        });
        let Some(gpu) = self.gpu else { return };
        let pass = ArrayPass::new(gpu.pipelines(), gpu.queue(), &checked).expect("it fits");
        table.time(group, &format!("gpu{suffix}"), COUNT, || {
            device::finish(gpu, |encoder| pass.encode(encoder))
        });
    }
}

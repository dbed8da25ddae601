//! The kernel for a job over arrays of rotations.

use super::features::{ClipFeatures, Textures};
use super::sizes::is_layered;
use super::source::KernelSource;
use crate::arrays::{ArrayJob, Operation};
use crate::math::{Axes, Form};

impl KernelSource {
    pub fn arrays(job: &ArrayJob<'_>, textures: Textures) -> Self {
        let (operation, from, curve) = match &job.operation {
            Operation::Convert { from, .. } => ("CONVERT", *from, None),
            Operation::Slerp { .. } => ("SLERP", Form::Quaternion, None),
            Operation::Curve { table, .. } => ("CURVE", Form::Quaternion, Some(table)),
            Operation::AngularVelocity { table, .. } => ("ANGULAR_VELOCITY", Form::Quaternion, Some(table)),
        };
        let features = curve.map_or_else(ClipFeatures::default, |curve| ClipFeatures {
            rotations: curve.uses,
            layered_table: is_layered(curve.texels.len()),
            ..ClipFeatures::default()
        });
        let in_vectors = |floats: usize| floats.is_multiple_of(4);
        Self::new("arcpose.arrays", "arrays/run")
            .with(if in_vectors(from.floats()) { "arrays/read_vectors" } else { "arrays/read_floats" })
            .with(if in_vectors(job.floats_each()) { "arrays/write_vectors" } else { "arrays/write_floats" })
            .with(textures.file())
            .sampling(features)
            .set("OPERATION", operation)
            .set_form("FROM", from, from.floats())
            .set_form("TO", job.to, job.floats_each())
    }

    fn set_form(self, name: &str, form: Form, floats: usize) -> Self {
        let (value, order) = match form {
            Form::Quaternion => ("QUATERNION", None),
            Form::Mat3 => ("MAT3", None),
            Form::Rows => ("ROWS", None),
            Form::Mat4 => ("MAT4", None),
            Form::Euler(order) => ("EULER", Some(order)),
            Form::AxisAngle => ("AXIS_ANGLE", None),
        };
        let Axes { fixed: [i, j, k], intrinsic } = Axes::of(order.unwrap_or_default());
        let (first, last) = if intrinsic { (k, i) } else { (i, k) };
        self.set(name, value)
            .set_u32(&format!("{name}_FLOATS"), floats)
            .set(&format!("{name}_AXES"), format!("vec3u({first}, {j}, {last})"))
            .set(&format!("{name}_INTRINSIC"), intrinsic)
    }
}

//! The array kernels.

use crate::arrays::{ArrayJob, Operation};
use crate::error::Result;
use crate::math::{Form, slerp};

/// The results of `job`, one after another.
pub fn run(job: &ArrayJob<'_>) -> Result<Vec<f64>> {
    let read = |form: Form, values: &[f32], index: usize| {
        form.read(&values[index * form.floats()..][..form.floats()])
    };
    let mut results = Vec::with_capacity(job.output_floats());
    for index in 0..job.len() {
        let rotation = match job.operation {
            Operation::Convert { from, values } => read(from, values, index)?,
            Operation::Slerp { from, to, fractions } => slerp(
                read(Form::Quaternion, from, index)?,
                read(Form::Quaternion, to, index)?,
                fractions[index].into(),
            ),
            Operation::Curve { track, times, .. } => track.sample(times[index].into()),
            Operation::AngularVelocity { track, times, .. } => {
                results.extend(track.angular_velocity(times[index].into()).to_array());
                continue;
            }
        };
        job.to.write(rotation, &mut results);
    }
    Ok(results)
}

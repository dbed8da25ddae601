//! The job, and its parts.

use std::sync::Arc;

use glam::Quat;

use super::checks::{all, check_rotations};
use crate::compile::CurveTable;
use crate::curve::RotationTrack;
use crate::error::{Error, Result, check_each, check_finite, check_length};
use crate::math::Form;
use crate::request::Layout;
use crate::tasks::all_parts;

/// A kernel and its checked input. Run it with [`cpu::run`](crate::cpu::run),
/// [`Engine::run`](crate::Engine::run) or [`reference::run`](crate::reference::run).
///
/// ```
/// use arcpose::{ArrayJob, cpu, glam::Quat};
///
/// let (from, to) = ([Quat::IDENTITY], [Quat::from_rotation_z(1.0)]);
/// let job = ArrayJob::slerp(&from, &to, &[0.5])?;
/// let mut halfway = [Quat::IDENTITY];
/// cpu::run(&job, bytemuck::cast_slice_mut(&mut halfway))?;
/// assert!(halfway[0].abs_diff_eq(Quat::from_rotation_z(0.5), 1e-6));
/// # Ok::<(), arcpose::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ArrayJob<'a> {
    pub(crate) operation: Operation<'a>,
    pub(crate) to: Form,
}

#[derive(Clone, Debug)]
pub(crate) enum Operation<'a> {
    Convert { from: Form, values: &'a [f32] },
    Slerp { from: &'a [f32], to: &'a [f32], fractions: &'a [f32] },
    Curve { track: &'a RotationTrack, table: Arc<CurveTable>, times: &'a [f32] },
    AngularVelocity { track: &'a RotationTrack, table: Arc<CurveTable>, times: &'a [f32] },
}

impl<'a> ArrayJob<'a> {
    /// The matrix of each quaternion, which need not have unit length.
    pub fn matrices(quaternions: &'a [Quat], layout: Layout) -> Result<Self> {
        let to = match layout {
            Layout::Rows => Form::Rows,
            Layout::Mat4 => Form::Mat4,
        };
        Self::convert(Form::Quaternion, to, bytemuck::cast_slice(quaternions))
    }

    /// Each rotation of `values`, from one form into another.
    pub fn convert(from: Form, to: Form, values: &'a [f32]) -> Result<Self> {
        from.count(values)?;
        check_rotations("rotation", from, values)?;
        Ok(Self { operation: Operation::Convert { from, values }, to })
    }

    /// The quaternion that lies a fraction, from 0 to 1, of the short way between each pair.
    pub fn slerp(from: &'a [Quat], to: &'a [Quat], fractions: &'a [f32]) -> Result<Self> {
        check_length("quaternions to end at", from.len(), to.len())?;
        check_length("fractions", from.len(), fractions.len())?;
        let (from, to) = (bytemuck::cast_slice(from), bytemuck::cast_slice(to));
        check_rotations("start of pair", Form::Quaternion, from)?;
        check_rotations("end of pair", Form::Quaternion, to)?;
        let sound = all_parts(fractions, 1, |part| all(part, |&u| (0.0..=1.0).contains(&u)));
        check_each("pair", if sound { &[] } else { fractions }, |u| {
            if (0.0..=1.0).contains(u) {
                Ok(())
            } else {
                Err(Error::invalid(format!("the fraction {u} is not in [0, 1]")))
            }
        })?;
        Ok(Self { operation: Operation::Slerp { from, to, fractions }, to: Form::Quaternion })
    }

    /// The quaternion of `track` at each of `times`.
    pub fn curve(track: &'a RotationTrack, times: &'a [f32]) -> Result<Self> {
        let table = sampled_table(track, times)?;
        Ok(Self { operation: Operation::Curve { track, table, times }, to: Form::Quaternion })
    }

    /// Three floats for each of `times`, as [`RotationTrack::angular_velocity`] defines them.
    pub fn angular_velocity(track: &'a RotationTrack, times: &'a [f32]) -> Result<Self> {
        let table = sampled_table(track, times)?;
        Ok(Self { operation: Operation::AngularVelocity { track, table, times }, to: Form::Quaternion })
    }

    /// Gives the resulting rotations in another form. Angular velocities stay as they are.
    #[must_use]
    pub fn into_form(self, to: Form) -> Self {
        Self { to, ..self }
    }

    /// The number of results.
    pub fn len(&self) -> usize {
        match &self.operation {
            Operation::Convert { from, values } => values.len() / from.floats(),
            Operation::Slerp { fractions, .. } => fractions.len(),
            Operation::Curve { times, .. } | Operation::AngularVelocity { times, .. } => times.len(),
        }
    }

    /// Whether there is nothing to do.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of floats in all results.
    pub fn output_floats(&self) -> usize {
        self.len() * self.floats_each()
    }

    pub(crate) fn floats_each(&self) -> usize {
        if matches!(self.operation, Operation::AngularVelocity { .. }) { 3 } else { self.to.floats() }
    }

    /// The same job for `count` items from `start`.
    pub(crate) fn part(&self, start: usize, count: usize) -> Self {
        let mut part = self.clone();
        for (input, each) in part.inputs_mut().into_iter().flatten() {
            *input = &input[start * each..][..count * each];
        }
        part
    }

    /// Each input array, and its floats per item.
    pub(crate) fn inputs_mut(&mut self) -> [Option<(&mut &'a [f32], usize)>; 3] {
        match &mut self.operation {
            Operation::Convert { from, values } => [Some((values, from.floats())), None, None],
            Operation::Slerp { from, to, fractions } => {
                [Some((from, 4)), Some((to, 4)), Some((fractions, 1))]
            }
            Operation::Curve { times, .. } | Operation::AngularVelocity { times, .. } => {
                [Some((times, 1)), None, None]
            }
        }
    }
}

fn sampled_table(track: &RotationTrack, times: &[f32]) -> Result<Arc<CurveTable>> {
    let sound = all_parts(times, 1, |part| all(part, |time| time.is_finite()));
    check_each("sample", if sound { &[] } else { times }, |time| check_finite("the time", time.is_finite()))?;
    CurveTable::new(track).map(Arc::new)
}

//! The ways to write a rotation as a run of floats.

use glam::{DMat3, DMat4, DQuat, EulerRot, Mat3, Mat4, Quat, Vec3};

use super::{from_axis_angle, from_matrix, normalize, to_axis_angle, to_euler};
use crate::error::{Error, Result, check_each, check_finite};

/// How an array of floats holds rotations. Angles are in radians.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Form {
    /// x, y, z, w. Any length but zero as input, unit length as output.
    Quaternion,
    /// Nine floats, column by column, as [`Mat3`].
    Mat3,
    /// Three rows of four floats, as [`Layout::Rows`](crate::Layout::Rows). Translation is ignored as
    /// input and zero as output.
    Rows,
    /// Sixteen floats, column by column, as [`Mat4`]. Only the upper 3×3 is read.
    Mat4,
    /// Three angles, as [`Quat::from_euler`] takes them.
    Euler(EulerRot),
    /// The axis, then the angle. The axis has any length but zero as input; as output it has unit
    /// length and the angle is in `[0, π]`.
    AxisAngle,
}

impl Form {
    /// Floats per rotation.
    pub const fn floats(self) -> usize {
        match self {
            Self::Euler(_) => 3,
            Self::Quaternion | Self::AxisAngle => 4,
            Self::Mat3 => 9,
            Self::Rows => 12,
            Self::Mat4 => 16,
        }
    }

    /// Checks `values` and turns them into quaternions, such as the keys of a
    /// [`RotationTrack`](crate::RotationTrack).
    ///
    /// Euler angles and axis-angle pairs keep the sign that their angles give, so a turn from 0° to 270°
    /// goes the long way under [`Curve::keep_signs`](crate::Curve::keep_signs).
    ///
    /// ```
    /// use arcpose::{Curve, RotationTrack, glam::EulerRot, rotation::Form};
    ///
    /// let keys = Form::Euler(EulerRot::ZYX).quaternions(&[0.0, 0.0, 0.0, 1.0, 0.5, 0.0])?;
    /// let track = RotationTrack::new([0.0, 1.0], keys, Curve::SLERP)?;
    /// # Ok::<(), arcpose::Error>(())
    /// ```
    pub fn quaternions(self, values: &[f32]) -> Result<Vec<Quat>> {
        let mut quaternions = Vec::with_capacity(self.count(values)?);
        check_each("rotation", values.chunks_exact(self.floats()), |item| {
            self.read(item).map(|q| quaternions.push(q.as_quat()))
        })?;
        Ok(quaternions)
    }

    pub(crate) fn count(self, values: &[f32]) -> Result<usize> {
        let (found, each) = (values.len(), self.floats());
        if found % each == 0 {
            Ok(found / each)
        } else {
            Err(Error::invalid(format!("{found} floats are no whole number of rotations of {each} floats")))
        }
    }

    /// The rotation in `item`, which has [`Self::floats`] floats.
    pub(crate) fn read(self, item: &[f32]) -> Result<DQuat> {
        let vector = |start: usize| Vec3::from_slice(&item[start..]).as_dvec3();
        match self {
            Self::Quaternion => normalize(Quat::from_slice(item).as_dquat()),
            Self::Mat3 => from_matrix(Mat3::from_cols_slice(item).as_dmat3()),
            Self::Rows => from_matrix(DMat3::from_cols(vector(0), vector(4), vector(8)).transpose()),
            Self::Mat4 => from_matrix(Mat3::from_mat4(Mat4::from_cols_slice(item)).as_dmat3()),
            Self::AxisAngle => from_axis_angle(vector(0), item[3].into()),
            Self::Euler(order) => {
                let angles = vector(0);
                check_finite("an Euler angle", angles.is_finite())?;
                Ok(DQuat::from_euler(order, angles.x, angles.y, angles.z))
            }
        }
    }

    /// Appends the unit quaternion `q` in this form.
    pub(crate) fn write(self, q: DQuat, out: &mut Vec<f64>) {
        match self {
            Self::Quaternion => out.extend(q.to_array()),
            Self::Mat3 => out.extend(DMat3::from_quat(q).to_cols_array()),
            Self::Rows => out.extend(&DMat4::from_quat(q).transpose().to_cols_array()[..12]),
            Self::Mat4 => out.extend(DMat4::from_quat(q).to_cols_array()),
            Self::Euler(order) => out.extend(to_euler(order, q).to_array()),
            Self::AxisAngle => {
                let (axis, angle) = to_axis_angle(q);
                out.extend(axis.extend(angle).to_array());
            }
        }
    }
}

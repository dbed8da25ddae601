//! Conversions between quaternions, matrices and axis-angle pairs.

use glam::{DAffine3, DMat3, DQuat, DVec3, DVec4};

use super::check_quaternion;
use crate::error::{ErrorKind, Result, check_finite};

/// How far from orthonormal a rotation matrix may be. Four printed decimals stay within it.
const SKEW_TOLERANCE: f64 = 1e-3;

/// The rotation matrix of any non-zero quaternion, without a square root.
pub fn to_matrix(q: DQuat) -> Result<DMat3> {
    check_quaternion(q)?;
    let q = q / DVec4::from(q).abs().max_element();
    let turn = |v: DVec3| v + q.xyz().cross(q.xyz().cross(v) + v * q.w) * (2.0 / q.length_squared());
    Ok(DMat3::from_cols(turn(DVec3::X), turn(DVec3::Y), turn(DVec3::Z)))
}

/// The quaternion of a rotation matrix. Scale, shear or a mirror is an error.
pub fn from_matrix(matrix: DMat3) -> Result<DQuat> {
    check_finite("the matrix", matrix.is_finite())?;
    let gram = matrix.transpose() * matrix - DMat3::IDENTITY;
    let skew = gram.to_cols_array().iter().fold(0.0, |worst, entry| entry.abs().max(worst));
    let determinant = matrix.determinant();
    if skew <= SKEW_TOLERANCE && determinant > 0.0 {
        Ok(DQuat::from_mat3(&matrix).normalize())
    } else {
        Err(ErrorKind::NotARotation { determinant, skew }.into())
    }
}

/// The rotation by `angle` radians about `axis`, which may have any length but zero.
pub fn from_axis_angle(axis: DVec3, angle: f64) -> Result<DQuat> {
    check_finite("the axis or angle", axis.is_finite() && angle.is_finite())?;
    let axis = (axis / axis.abs().max_element()).try_normalize().ok_or(ErrorKind::ZeroAxis)?;
    Ok(DQuat::from_axis_angle(axis, angle))
}

/// The unit axis and the angle, in `[0, π]`, of a quaternion. The identity's axis is x.
pub fn to_axis_angle(q: DQuat) -> (DVec3, f64) {
    let q = if q.w < 0.0 { -q } else { q };
    (q.xyz().normalize_or(DVec3::X), 2.0 * q.xyz().length().atan2(q.w))
}

/// The rotation by `angle` radians about the line through `point` along `axis`.
pub fn about_line(point: DVec3, axis: DVec3, angle: f64) -> Result<DAffine3> {
    check_finite("the point", point.is_finite())?;
    let rotation = from_axis_angle(axis, angle)?;
    Ok(DAffine3::from_rotation_translation(rotation, point - rotation * point))
}

/// The determinant times the inverse transpose.
pub(crate) fn cofactors(m: DMat3) -> DMat3 {
    DMat3::from_cols(m.y_axis.cross(m.z_axis), m.z_axis.cross(m.x_axis), m.x_axis.cross(m.y_axis))
}

/// The matrix that carries normals: a positive multiple of the inverse transpose.
///
/// It divides by nothing, so zero scale is safe, and a mirror keeps normals outward. Normalise
/// what it gives.
pub fn normal_matrix(matrix: DMat3) -> DMat3 {
    let cofactors = cofactors(matrix);
    let size = |m: DMat3| m.to_cols_array().iter().map(|entry| entry * entry).sum::<f64>().sqrt();
    // A flattened matrix has a determinant of rounding noise, whose sign must not flip normals.
    let mirrored = matrix.determinant() < -1e-6 * size(matrix) * size(cofactors);
    if mirrored { -cofactors } else { cofactors }
}

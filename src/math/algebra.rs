//! Quaternion algebra.

use glam::{DQuat, DVec3, DVec4};

use crate::error::{ErrorKind, Result, check_finite};

#[inline]
pub(crate) fn check_quaternion(q: DQuat) -> Result<()> {
    check_finite("the rotation", q.is_finite())?;
    if DVec4::from(q) == DVec4::ZERO { Err(ErrorKind::ZeroQuaternion.into()) } else { Ok(()) }
}

/// The unit quaternion in the direction of `q`, which may have any length but zero.
pub fn normalize(q: DQuat) -> Result<DQuat> {
    check_quaternion(q)?;
    Ok((q / DVec4::from(q).abs().max_element()).normalize())
}

/// The inverse of any non-zero quaternion. glam's is for unit ones only.
pub fn inverse(q: DQuat) -> Result<DQuat> {
    let unit = normalize(q)?;
    Ok(unit.conjugate() / unit.dot(q))
}

/// The exponential. For a pure quaternion `(v, 0)` it is the rotation by `2|v|` about `v`.
pub fn exp(q: DQuat) -> DQuat {
    let angle = q.xyz().length();
    let sinc = if angle > 0.0 { angle.sin() / angle } else { 1.0 };
    DQuat::from_vec4((q.xyz() * sinc).extend(angle.cos())) * q.w.exp()
}

/// The logarithm of a non-zero quaternion. For a unit one it is half the angle times the axis, with
/// `w = 0`. A negative real quaternion has no axis of its own, and gets x.
pub fn log(q: DQuat) -> DQuat {
    let angle = q.xyz().length().atan2(q.w);
    DQuat::from_vec4((q.xyz().normalize_or(DVec3::X) * angle).extend(q.length().ln()))
}

/// `q` to a real power: for a unit quaternion, that multiple of its angle about the same axis.
pub fn pow(q: DQuat, exponent: f64) -> DQuat {
    exp(log(q) * exponent)
}

/// The angle of the rotation between two unit quaternions, in `[0, π]`.
///
/// Unlike the arc cosine of their dot product, it resolves the smallest angles.
pub fn angle_between(a: DQuat, b: DQuat) -> f64 {
    let (difference, sum) = ((a - b).length(), (a + b).length());
    4.0 * if difference < sum { difference.atan2(sum) } else { sum.atan2(difference) }
}

/// The angle between two unit vectors of R⁴, in `[0, π]`.
pub(crate) fn arc_angle(a: DQuat, b: DQuat) -> f64 {
    2.0 * (a - b).length().atan2((a + b).length())
}

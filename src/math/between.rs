//! Interpolation between two rotations.

use glam::DQuat;

use super::{exp, log};

/// `q` or `-q`, whichever does not oppose `anchor`.
pub(crate) fn nearest_sign(anchor: DQuat, q: DQuat) -> DQuat {
    if anchor.dot(q) < 0.0 { -q } else { q }
}

/// Half the angle times the axis of the turn from `a` to `b`, in `a`'s frame.
fn turn(a: DQuat, b: DQuat) -> DQuat {
    // a*·b, formed from the difference so that equal keys give exactly no turn.
    DQuat { w: 0.0, ..log(DQuat::IDENTITY + a.conjugate() * (b - a)) }
}

/// The derivative of [`slerp_signed`] at `u = 0`. Its length is the angle between the keys in R⁴.
pub(crate) fn slerp_tangent(a: DQuat, b: DQuat) -> DQuat {
    a * turn(a, b)
}

/// Turns from `a` to `b` at constant speed, the short way.
pub fn slerp(a: DQuat, b: DQuat, u: f64) -> DQuat {
    slerp_signed(a, nearest_sign(a, b), u)
}

/// Turns from `a` to `b` at constant speed along the arc that their signs give, up to a full turn.
pub fn slerp_signed(a: DQuat, b: DQuat, u: f64) -> DQuat {
    a * exp(turn(a, b) * u)
}

/// The normalised straight line from `a` to `b`, the short way: slerp's path at an uneven speed.
pub fn nlerp(a: DQuat, b: DQuat, u: f64) -> DQuat {
    (a + (nearest_sign(a, b) - a) * u).normalize()
}

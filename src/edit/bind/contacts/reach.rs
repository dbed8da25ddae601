//! The turns that move the end of a limb.

use std::f64::consts::{PI, TAU};

use glam::{DQuat, DVec3};

use crate::edit::pose::arc;

/// The turns in model space of a limb's `upper` and `lower` bone that move its end by `shift`, or as near as it gets.
///
/// The limb bends in the plane that it is in. `hinge` is the unit axis that it bends about when it is nearly straight.
pub fn turns([upper, lower]: [DVec3; 2], hinge: DVec3, shift: DVec3) -> [DQuat; 2] {
    let (goal, bent) = (upper + lower + shift, upper.normalize_or_zero().cross(lower.normalize_or_zero()));
    // A limb that is bent the wrong way stays so.
    let sign = if bent.dot(hinge) < -0.15 { -1.0 } else { 1.0 };
    let axis = (bent + 0.2 * sign * hinge).normalize_or(hinge);
    // The lower bone's turn by an angle a gives upper · lower = along + size · cos(a - straight).
    let along = upper.dot(axis) * lower.dot(axis);
    let (cos, sin) = (upper.dot(lower) - along, upper.dot(axis.cross(lower)));
    let (size, straight) = (cos.hypot(sin), sin.atan2(cos));
    let wanted = 0.5 * (goal.length_squared() - upper.length_squared() - lower.length_squared());
    let angle = (straight + ((wanted - along) / size).clamp(-1.0, 1.0).acos() + PI).rem_euclid(TAU) - PI;
    if !angle.is_finite() || shift.length() < 1e-6 * goal.length() {
        return [DQuat::IDENTITY; 2];
    }
    let bend = DQuat::from_axis_angle(axis, angle);
    let swing = arc(upper + bend * lower, goal);
    [swing, swing * bend]
}

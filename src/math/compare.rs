//! Interpolations to compare slerp with. None of them is fit for animation.

use glam::{DMat3, DQuat, DVec3, EulerRot};

use super::{slerp, to_axis_angle};

/// Linear in Euler angles. The path depends on the order, and swerves near gimbal lock.
pub fn lerp_euler(order: EulerRot, from: DVec3, to: DVec3, u: f64) -> DQuat {
    let angles = from.lerp(to, u);
    DQuat::from_euler(order, angles.x, angles.y, angles.z)
}

/// Linear in matrix entries. The result is no rotation: it shrinks, and can collapse.
pub fn lerp_matrix(from: DMat3, to: DMat3, u: f64) -> DMat3 {
    from * (1.0 - u) + to * u
}

/// Linear in the angle, while the axis turns at a constant rate.
pub fn lerp_axis_angle(from: DQuat, to: DQuat, u: f64) -> DQuat {
    let ((from_axis, from_angle), (to_axis, to_angle)) = (to_axis_angle(from), to_axis_angle(to));
    // The identity has no axis, so it borrows the other one.
    let from_axis = if from_angle == 0.0 { to_axis } else { from_axis };
    let to_axis = if to_angle == 0.0 { from_axis } else { to_axis };
    let normal = from_axis.cross(to_axis);
    let swing = DQuat::from_axis_angle(
        normal.reject_from_normalized(from_axis).normalize_or(from_axis.any_orthonormal_vector()),
        normal.length().atan2(from_axis.dot(to_axis)),
    );
    DQuat::from_axis_angle(
        slerp(DQuat::IDENTITY, swing, u) * from_axis,
        from_angle + (to_angle - from_angle) * u,
    )
}

//! Euler angles from a quaternion, by the direct method of Bernardes and Viollet (2022).

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::{DQuat, DVec3, EulerRot};

/// An Euler order as rotations about fixed axes (0, 1, 2 for x, y, z), the first applied first.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Axes {
    pub fixed: [usize; 3],
    /// An intrinsic order is the reversed extrinsic one, so it lists its angles last to first.
    pub intrinsic: bool,
}

impl Axes {
    pub fn of(order: EulerRot) -> Self {
        use EulerRot::*;
        let (mut fixed, intrinsic) = match order {
            XYZ | XYZEx => ([0, 1, 2], order == XYZ),
            XZY | XZYEx => ([0, 2, 1], order == XZY),
            YXZ | YXZEx => ([1, 0, 2], order == YXZ),
            YZX | YZXEx => ([1, 2, 0], order == YZX),
            ZXY | ZXYEx => ([2, 0, 1], order == ZXY),
            ZYX | ZYXEx => ([2, 1, 0], order == ZYX),
            XYX | XYXEx => ([0, 1, 0], order == XYX),
            XZX | XZXEx => ([0, 2, 0], order == XZX),
            YXY | YXYEx => ([1, 0, 1], order == YXY),
            YZY | YZYEx => ([1, 2, 1], order == YZY),
            ZXZ | ZXZEx => ([2, 0, 2], order == ZXZ),
            ZYZ | ZYZEx => ([2, 1, 2], order == ZYZ),
        };
        if intrinsic {
            fixed.reverse();
        }
        Self { fixed, intrinsic }
    }

    /// Whether the first axis comes back as the third.
    pub fn repeats(self) -> bool {
        self.fixed[0] == self.fixed[2]
    }

    /// The axis that the first two leave out, and 1 or -1 as the three are right- or left-handed.
    pub fn other(self) -> (usize, f32) {
        let [i, j, _] = self.fixed;
        (3 - i - j, if (i + 1) % 3 == j { 1.0 } else { -1.0 })
    }
}

/// The Euler angles of a quaternion, as [`DQuat::from_euler`] takes them.
///
/// The outer angles are in `[-π, π]`. The middle one is in `[-π/2, π/2]`, or in `[0, π]` for orders
/// such as ZXZ. At and near gimbal lock the angles still give back the same rotation to full
/// precision, which those of glam's `to_euler` do not.
pub fn to_euler(order: EulerRot, q: DQuat) -> DVec3 {
    let axes = Axes::of(order);
    let (other, sign) = axes.other();
    let (v, sign) = (q.xyz(), f64::from(sign));
    let (i, j, k) = (v[axes.fixed[0]], v[axes.fixed[1]], v[other] * sign);
    let [a, b, c, d] = if axes.repeats() { [q.w, i, j, k] } else { [q.w - j, i + k, j + q.w, k - i] };
    let (near, far) = (a.hypot(b), c.hypot(d));
    // At the lock one of these is the angle of rounding noise. Any value is right, so take the one
    // that makes an outer angle zero.
    let sum = if near > far * f64::EPSILON { b.atan2(a) } else { d.atan2(c) };
    let difference = if far > near * f64::EPSILON { d.atan2(c) } else { sum };
    let wrap = |angle: f64| if angle.abs() > PI { angle - TAU.copysign(angle) } else { angle };
    let (first, middle, last) = (wrap(sum - difference), 2.0 * far.atan2(near), wrap(sum + difference));
    let (middle, last) = if axes.repeats() { (middle, last) } else { (middle - FRAC_PI_2, last * sign) };
    if axes.intrinsic { DVec3::new(last, middle, first) } else { DVec3::new(first, middle, last) }
}

//! Directions and frames that are defined for every input.

use glam::{Affine3A, Mat3A, Vec3A};

/// `vector` at unit length, or `spare` if it has no direction.
#[inline]
pub fn direction(vector: Vec3A, spare: Vec3A) -> Vec3A {
    let square = vector.length_squared();
    if square.is_normal() { vector / square.sqrt() } else { spare }
}

/// The direction of the part of `vector` that is at right angles to `axis`, or else some direction that is.
#[inline]
pub fn across(vector: Vec3A, axis: Vec3A) -> Vec3A {
    let mut part = vector.reject_from_normalized(axis);
    if part.length_squared() <= (1e-10 * vector.length_squared()).max(f32::MIN_POSITIVE) {
        part = axis.cross(if axis.x.abs() < 0.9 { Vec3A::X } else { Vec3A::Y });
    }
    // A second time, for what rounding has left of a vector that lay close to the axis.
    direction(part.reject_from_normalized(axis), Vec3A::ZERO)
}

/// The rotation that takes the x axis to `x`, and the y axis as near to `y` as it can.
#[inline]
pub fn frame(x: Vec3A, y: Vec3A) -> Mat3A {
    let y = across(y, x);
    Mat3A::from_cols(x, y, x.cross(y))
}

/// `vector` after the shortest turn that takes the direction `from` to `to`.
#[inline]
pub fn swing(vector: Vec3A, from: Vec3A, to: Vec3A) -> Vec3A {
    let sum = from + to;
    vector - sum * (2.0 * vector.dot(sum) / sum.length_squared().max(1e-12)) + to * (2.0 * vector.dot(from))
}

/// The rigid move that turns by `rotation`, and takes the point `from` to `to`.
#[inline]
pub fn rigid(rotation: Mat3A, from: Vec3A, to: Vec3A) -> Affine3A {
    Affine3A { matrix3: rotation, translation: to - rotation * from }
}

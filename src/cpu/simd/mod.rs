//! Eight lanes of vectors, quaternions and matrices, and the choice of instructions.

pub(super) mod affine;
pub(super) mod dispatch;
pub(super) mod lanes;
mod quaternion;
pub(super) mod scalar;

//! Vectors, quaternions and matrices, one in each lane.

pub(crate) mod affine;
pub(crate) mod lanes;
pub(crate) mod quaternion;
pub(crate) mod scalar;

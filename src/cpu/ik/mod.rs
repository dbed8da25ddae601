//! Inverse kinematics, on the finished matrices of one instance. `shaders/ik` has the same steps.

mod geometry;
mod limb;
mod stages;

pub(super) use stages::apply;

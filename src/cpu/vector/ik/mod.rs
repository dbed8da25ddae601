//! Inverse kinematics, on the finished matrices of a group of instances. `shaders/ik` has the same steps.

mod geometry;
mod limb;
mod matrices;
mod stages;

pub(super) use stages::{apply, prefetch_goals};

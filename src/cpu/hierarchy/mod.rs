//! From local poses to the matrices of the output, as in `shaders/hierarchy`.

pub(super) mod matrices;
pub(super) mod schedule;

//! The array kernels, as in `shaders/arrays`.

pub(super) mod convert;
pub(super) mod run;
mod velocity;

//! The array kernels, as in `shaders/arrays`.

mod convert;
pub(super) mod run;
mod velocity;

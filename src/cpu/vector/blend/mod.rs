//! Mixing the layers of an instance, as in `shaders/blend`.

mod additive;
pub(crate) mod layers;

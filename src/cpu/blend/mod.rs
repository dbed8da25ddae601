//! Mixing the layers of an instance, as in `shaders/blend`.

mod additive;
pub(super) mod layers;

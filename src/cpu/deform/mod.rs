//! What follows from the matrices: skinned vertices and bounding boxes, as in `shaders/deform`.

pub(super) mod bounds;
pub(super) mod morph;
pub(super) mod palette;
pub(super) mod skin;

//! Skinning, as in `shaders/lib/skinning.wgsl`.

pub(crate) mod by_instance;
pub(crate) mod by_vertex;
mod vertex;

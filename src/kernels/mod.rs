//! Puts the kernels together from the files in `shaders/`, and has the Rust side of their structs.
//! Nothing here depends on a wgpu version.

mod cache;
mod catalog;
pub(crate) mod crowd;
mod features;
pub(crate) mod layouts;
pub(crate) mod sizes;
mod source;
pub(crate) mod targets;
#[cfg(test)]
mod tests;

pub(crate) use cache::Cache;
pub(crate) use features::{
    ClipFeatures, LanesFor, Locals, Members, MeshStorage, PoseKernel, Scope, Textures, has_scale, has_shear,
};
pub(crate) use source::KernelSource;

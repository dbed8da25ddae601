//! Puts the kernels together from the files in `shaders/`, and holds the Rust twins of their structs.
//! Nothing here depends on a wgpu version.

mod cache;
mod source;
#[cfg(test)]
mod tests;
mod twins;

pub(crate) use cache::Cache;
pub(crate) use source::{CrowdShape, Locals, PoseKernel, RigShape, Source, Textures};
pub(crate) use twins::{CrowdParams, JobParams, RawInstance, RigParams, mesh_planes};

/// Lanes in a workgroup of every kernel but the one with a lane per joint.
pub(crate) const WORKGROUP: u32 = 64;
/// The most lanes in that one.
pub(crate) const MOST_LANES: usize = 256;
/// The side of a table's texture.
pub(crate) const SIDE: usize = 2048;
/// llvmpipe silently ends an invocation's loops after 65,535 rounds in all. This stays well short.
pub(crate) const LOOP_BUDGET: usize = 60_000;
/// The size of `ArcposeDual`.
pub(crate) const DUAL_BYTES: usize = 80;

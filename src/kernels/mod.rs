//! Puts the kernels together from the files in `shaders/`, lists a frame's dispatches, and has the Rust side of their
//! structs. Nothing here depends on a wgpu version.

mod arrays;
pub(crate) mod buckets;
mod cache;
mod catalog;
pub(crate) mod clock;
mod demands;
mod dispatch;
mod features;
pub(crate) mod layouts;
mod passes;
mod plan;
mod setup;
pub(crate) mod sizes;
mod source;
mod stages;
pub(crate) mod targets;
#[cfg(test)]
mod tests;
mod tiers;
pub(crate) mod upload;

pub(crate) use cache::Cache;
pub(crate) use demands::Demands;
pub(crate) use dispatch::{Dispatch, Extent, Lanes};
pub(crate) use features::{ClipFeatures, Textures};
pub(crate) use passes::MeshFeatures;
pub(crate) use plan::Variant;
pub(crate) use setup::{Adapter, Parts, Setup};
pub(crate) use source::{Access, KernelSource};
pub(crate) use tiers::Skeletons;

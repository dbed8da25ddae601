//! The GPU back end. It is compiled once for each wgpu version, as a child of `wgpu31.rs` or
//! `wgpu30.rs`, so its files name wgpu only as `super::wgpu`.

mod arrays;
mod batch;
mod crowd;
mod device;
mod mesh;
mod morph;
mod pose;
mod readback;

pub use arrays::ArrayPass;
pub use batch::{Batch, BatchOptions, BoundsPass, DeviceRig, DualPass, MorphPass, SkinPass};
pub use crowd::{CrowdMorphPass, CrowdOptions, CrowdSkinPass, DeviceCrowd};
pub use device::Pipelines;
pub use morph::target_texture;
pub use pose::Shape;
pub use readback::{Context, Reader, evaluate, evaluate_blocking};

use super::{texture_descriptor, wgpu};

//! The GPU back end. It is compiled once for each wgpu version, as a child of `wgpu31.rs` or
//! `wgpu30.rs`, so its files name wgpu only as `super::wgpu`.

mod batch;
mod crowd;
mod device;
mod executor;
mod passes;
mod readback;

pub use batch::{Batch, BatchOptions, DeviceRig};
pub use crowd::{CrowdOptions, DeviceCrowd};
pub use device::Pipelines;
pub use executor::{Compilation, Shape};
pub use passes::{
    ArrayPass, BoundsPass, CrowdMorphPass, CrowdSkinPass, DualPass, MorphPass, SkinPass, target_texture,
};
pub use readback::{Context, Reader, evaluate, evaluate_blocking};

use super::{texture_descriptor, wgpu};

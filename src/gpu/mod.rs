//! The GPU back end. It is compiled once for each wgpu version, as a child of `wgpu31.rs` or
//! `wgpu30.rs`, so its files name wgpu only as `super::wgpu`.

mod arrays;
mod batch;
mod bounds;
mod context;
mod crowd;
mod history;
mod kernel;
mod options;
mod pipelines;
mod pose;
mod readback;
mod reader;
mod resources;
mod rig;
mod skin;

pub use arrays::ArrayPass;
pub use batch::Batch;
pub use bounds::BoundsPass;
pub use context::{Context, evaluate, evaluate_blocking};
pub use options::{BatchOptions, Shape};
pub use pipelines::Pipelines;
pub use reader::Reader;
pub use rig::DeviceRig;
pub use skin::{DualPass, SkinPass};

use super::{texture_descriptor, wgpu};

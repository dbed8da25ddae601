//! The GPU back end, on wgpu 31.
//!
//! **In a renderer**, it works on the caller's device and records into the caller's encoder:
//!
//! ```
//! use arcpose::gpu::{Batch, BatchOptions, DeviceRig, Pipelines};
//! use arcpose::{Instance, Output, Rig};
//! # let Ok(context) = pollster::block_on(arcpose::gpu::Context::new()) else { return Ok(()) };
//! # let (device, queue, character) = (context.device(), context.queue(), arcpose::demo::character());
//!
//! // Once.
//! let rig = DeviceRig::new(&Pipelines::new(device)?, queue, &Rig::new(&character)?)?;
//! let mut batch = Batch::new(&rig, &Output::skin(0), 1000, &BatchOptions::default())?;
//!
//! // Each frame.
//! let mut encoder = device.create_command_encoder(&Default::default());
//! batch.prepare(queue, &[Instance::new(0, 0.25); 1000])?;
//! batch.encode(&mut encoder);
//! // ... draw, with `batch.matrices()` bound as a storage buffer ...
//! queue.submit([encoder.finish()]);
//! # Ok::<(), arcpose::Error>(())
//! ```
//!
//! **For results on the host**, [`evaluate`] does it all in one call, and a [`Reader`] streams any number
//! of instances.

pub use wgpu;

#[path = "mod.rs"]
mod shared;
pub use shared::*;

/// A `TextureDescriptor` from the fields that all versions have.
macro_rules! texture_descriptor {
    ($($field:ident: $value:expr,)+) => {
        wgpu::TextureDescriptor { $($field: $value,)+ texture_binding_view_dimension: None }
    };
}
use texture_descriptor;

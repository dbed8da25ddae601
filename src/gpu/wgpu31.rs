//! The GPU back end, on wgpu 31.
//!
//! **In a renderer**, it works on the caller's device and records into the caller's encoder:
//!
//! ```
//! use arcpose::gpu::{CrowdOptions, DeviceCrowd, Pipelines};
//! use arcpose::{Capacity, Crowd, Layer, Output, Wrap};
//! # let Ok(context) = pollster::block_on(arcpose::gpu::Context::new()) else { return Ok(()) };
//! # let (device, queue, character) = (context.device(), context.queue(), arcpose::demo::character());
//!
//! // Once.
//! let mut crowd = Crowd::new(Capacity::default())?;
//! let mut on_device = DeviceCrowd::new(&Pipelines::new(device)?, &crowd, &CrowdOptions::default())?;
//!
//! // At any time.
//! let hero = crowd.add_character(&character, &[Output::skin(0)])?;
//! let walk = crowd.add_clip(hero, &character.clips()[character.find_clip("walk")?])?;
//! crowd.spawn(hero, Layer::of(walk, 0.0).wrap(Wrap::Loop))?;
//!
//! // Each frame.
//! let mut encoder = device.create_command_encoder(&Default::default());
//! crowd.set_clock(0.25)?;
//! on_device.prepare(queue, &mut crowd)?;
//! on_device.record(&mut encoder.begin_compute_pass(&Default::default()));
//! // ... draw, with `on_device.matrices()` and `on_device.placements()` bound as storage ...
//! queue.submit([encoder.finish()]);
//! # Ok::<(), arcpose::Error>(())
//! ```
//!
//! A [`Batch`] is the simpler form for one character whose instances are all sent in each frame.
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

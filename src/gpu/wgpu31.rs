//! The GPU back end, on wgpu 31.
//!
//! **In a renderer**, a [`DeviceCrowd`] computes a whole [`Crowd`](crate::Crowd) on the caller's device, in the
//! caller's compute pass. `docs/renderer.md` is its manual.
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
//! let walk = crowd.add_clip(hero, character.clip("walk")?)?;
//! crowd.spawn(hero, Layer::of(walk, 0.0).wrap(Wrap::Loop))?;
//!
//! // Each frame.
//! let mut encoder = device.create_command_encoder(&Default::default());
//! crowd.advance(1.0 / 60.0)?;
//! on_device.prepare(queue, &mut crowd)?;
//! on_device.record(&mut encoder.begin_compute_pass(&Default::default()));
//! // ... draw, with `on_device.matrices()` and `on_device.placements()` bound as storage ...
//! queue.submit([encoder.finish()]);
//! # Ok::<(), arcpose::Error>(())
//! ```
//!
//! A vertex shader can read those buffers only where the adapter has [`wgpu::DownlevelFlags::VERTEX_STORAGE`].
//! Elsewhere, use [`CrowdOptions::matrix_texture`], and bind the placements as a vertex buffer.
//!
//! A [`Batch`] runs the same frame for one character whose instances are all sent in each frame. Neither it, nor a
//! [`DeviceCrowd`], nor any of the passes ever submits or waits for the device.
//!
//! **For results on the host**, [`evaluate`] does it all in one call, and a [`Reader`] streams any number
//! of instances. These, [`evaluate_blocking`] and [`Context::read`] do submit, and on native targets they block the
//! thread until the device is done, so keep them out of a frame.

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

//! The caller's device: its kernels, buffers and textures.

mod buffers;
mod kernel;
mod pipelines;
mod textures;

pub(super) use buffers::check_buffer;
pub(super) use kernel::{Kernel, Resources, Slice, in_pass};
pub use pipelines::Pipelines;
pub(super) use pipelines::{FAULTS, device_error};
pub(super) use textures::write_texels;

use super::{texture_descriptor, wgpu};

//! The caller's device: its kernels, buffers and textures.

mod kernel;
mod pipelines;
mod resources;
mod textures;

pub(super) use kernel::{Binding, Kernel, Slice, in_pass};
pub use pipelines::Pipelines;
pub(super) use pipelines::device_error;
pub(super) use resources::check_buffer;
pub(super) use textures::write_texels;

use super::{texture_descriptor, wgpu};

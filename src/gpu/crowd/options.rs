//! How a crowd is set up on a device.

use super::executor::{Options, Shape};
use super::wgpu;
use crate::request::Skinning;

/// The optional parts of a [`DeviceCrowd`](super::DeviceCrowd). `docs/renderer.md` gives each buffer's layout.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct CrowdOptions {
    pub(crate) options: Options,
    pub(super) compile_in_background: bool,
}

impl CrowdOptions {
    /// Overrides the choice of shape on a software adapter. Hardware always takes a lane per joint.
    pub fn shape(mut self, shape: Shape) -> Self {
        self.options.shape = Some(shape);
        self
    }

    /// Passes local poses through a buffer, where the caller's own dispatch can edit them between
    /// [`record_sampling`](super::DeviceCrowd::record_sampling) and
    /// [`record_hierarchy`](super::DeviceCrowd::record_hierarchy).
    pub fn local_poses(mut self, local_poses: bool) -> Self {
        self.options.parts.local_poses = local_poses;
        self
    }

    /// Keeps last frame's matrices, for motion vectors. The buffer of matrices is then twice as long.
    pub fn history(mut self, history: bool) -> Self {
        self.options.parts.history = history;
        self
    }

    /// Finds [a box](super::DeviceCrowd::boxes) for every instance in every frame.
    pub fn bounds(mut self, bounds: bool) -> Self {
        self.options.parts.bounds = bounds;
        self
    }

    /// With [`Skinning::DualQuaternion`], also splits every matrix into [its parts](super::DeviceCrowd::duals).
    pub fn skinning(mut self, skinning: Skinning) -> Self {
        self.options.parts.skinning = skinning;
        self
    }

    /// Copies the matrices to [a texture](super::DeviceCrowd::matrix_texture) too, for a device whose vertex
    /// shaders cannot read storage buffers.
    pub fn matrix_texture(mut self, matrix_texture: bool) -> Self {
        self.options.parts.matrix_texture = matrix_texture;
        self
    }

    /// Keeps [`prepare`](super::DeviceCrowd::prepare) from ever compiling. The crowd starts with one kernel that can
    /// play anything, and runs that one wherever a faster one is [missing](super::DeviceCrowd::missing_kernels).
    pub fn compile_in_background(self, compile_in_background: bool) -> Self {
        Self { compile_in_background, ..self }
    }

    /// Reads each slot's root and layers from a storage buffer of `ArcposeInstance` that the caller fills. The host
    /// still spawns the instances and chooses their levels of detail. Nothing in the buffer is checked, and nothing
    /// in it can lead a kernel outside its data.
    pub fn instances_from(mut self, buffer: &wgpu::Buffer) -> Self {
        self.options.set_instances(buffer);
        self
    }

    /// With [`Self::instances_from`], reads only the clip, time and wrap mode of each first layer, which is faster.
    pub fn single_clip(mut self, single_clip: bool) -> Self {
        self.options.parts.single_clip = single_clip;
        self
    }

    /// Computes only the slots that a storage buffer lists, each once: a u32 count, then a u32 for each slot.
    pub fn visible_from(mut self, buffer: &wgpu::Buffer) -> Self {
        self.options.set_visible(buffer);
        self
    }

    /// Writes the matrices to the caller's storage buffer from `offset` bytes on. The offset must be a multiple of
    /// the device's `min_storage_buffer_offset_alignment`, and a placement's indices count from there.
    pub fn matrices_at(mut self, buffer: &wgpu::Buffer, offset: u64) -> Self {
        self.options.matrices = Some((buffer.clone(), offset));
        self
    }
}

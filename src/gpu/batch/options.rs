//! How a batch is set up.

use super::executor::{Options, Shape};
use super::wgpu;

/// The optional parts of a [`Batch`](super::Batch). `docs/renderer.md` gives each buffer's layout.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct BatchOptions {
    pub(crate) options: Options,
}

impl BatchOptions {
    /// Overrides the choice of shape, which otherwise follows from the adapter and the capacity.
    pub fn shape(mut self, shape: Shape) -> Self {
        self.options.shape = Some(shape);
        self
    }

    /// Passes local poses through a buffer, where the caller's own pass can edit them between
    /// [`encode_sampling`](super::Batch::encode_sampling) and
    /// [`encode_hierarchy`](super::Batch::encode_hierarchy).
    pub fn local_poses(mut self, local_poses: bool) -> Self {
        self.options.parts.local_poses = local_poses;
        self
    }

    /// Keeps [last frame's matrices](super::Batch::previous_matrices), for motion vectors.
    pub fn history(mut self, history: bool) -> Self {
        self.options.parts.history = history;
        self
    }

    /// Reads instances from a storage buffer of `ArcposeInstance` that the caller fills, in place of
    /// [`prepare`](super::Batch::prepare). Nothing in it is checked, and nothing in it can lead a kernel
    /// outside its data.
    pub fn instances_from(mut self, buffer: &wgpu::Buffer) -> Self {
        self.options.set_instances(buffer);
        self
    }

    /// With [`Self::instances_from`], reads only the clip, time and wrap mode of each first layer, which
    /// is faster.
    pub fn single_clip(mut self, single_clip: bool) -> Self {
        self.options.parts.single_clip = single_clip;
        self
    }

    /// Computes only the slots that a storage buffer lists: a u32 count, then a u32 for each slot. The
    /// host never reads it, so the caller's own shader can cull. Other slots keep their matrices.
    pub fn visible_from(mut self, buffer: &wgpu::Buffer) -> Self {
        self.options.set_visible(buffer);
        self
    }

    /// Writes the matrices to the start of the caller's storage buffer.
    pub fn matrices_into(self, buffer: &wgpu::Buffer) -> Self {
        self.matrices_at(buffer, 0)
    }

    /// Writes the matrices to the caller's storage buffer from `offset` bytes on. The offset must be a multiple
    /// of the device's `min_storage_buffer_offset_alignment`.
    pub fn matrices_at(mut self, buffer: &wgpu::Buffer, offset: u64) -> Self {
        self.options.matrices = Some((buffer.clone(), offset));
        self
    }
}

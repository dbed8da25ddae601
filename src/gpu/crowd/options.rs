//! How a crowd is set up on a device.

use super::pose::Shape;
use super::wgpu;
use crate::request::Skinning;

/// The optional parts of a [`DeviceCrowd`](super::DeviceCrowd). `docs/renderer.md` gives each buffer's layout.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct CrowdOptions {
    pub(super) shape: Option<Shape>,
    pub(super) local_poses: bool,
    pub(super) history: bool,
    pub(super) bounds: bool,
    pub(super) skinning: Skinning,
    pub(super) matrix_texture: bool,
    pub(super) single_clip: bool,
    pub(super) instances: Option<wgpu::Buffer>,
    pub(super) visible: Option<wgpu::Buffer>,
    pub(super) matrices: Option<(wgpu::Buffer, u64)>,
}

impl CrowdOptions {
    /// Overrides the choice of shape on a software adapter. Hardware always takes a lane per joint.
    pub fn shape(self, shape: Shape) -> Self {
        Self { shape: Some(shape), ..self }
    }

    /// Passes local poses through a buffer, where the caller's own dispatch can edit them between
    /// [`record_sampling`](super::DeviceCrowd::record_sampling) and
    /// [`record_hierarchy`](super::DeviceCrowd::record_hierarchy).
    pub fn local_poses(self, local_poses: bool) -> Self {
        Self { local_poses, ..self }
    }

    /// Keeps last frame's matrices, for motion vectors. The buffer of matrices is then twice as long.
    pub fn history(self, history: bool) -> Self {
        Self { history, ..self }
    }

    /// Finds [a box](super::DeviceCrowd::boxes) for every instance in every frame.
    pub fn bounds(self, bounds: bool) -> Self {
        Self { bounds, ..self }
    }

    /// With [`Skinning::DualQuaternion`], also splits every matrix into [its parts](super::DeviceCrowd::duals).
    pub fn skinning(self, skinning: Skinning) -> Self {
        Self { skinning, ..self }
    }

    /// Copies the matrices to [a texture](super::DeviceCrowd::matrix_texture) too, for a device whose vertex
    /// shaders cannot read storage buffers.
    pub fn matrix_texture(self, matrix_texture: bool) -> Self {
        Self { matrix_texture, ..self }
    }

    /// Reads each slot's root and layers from a storage buffer of `ArcposeInstance` that the caller fills. The host
    /// still spawns the instances and chooses their levels of detail. Nothing in the buffer is checked, and nothing
    /// in it can lead a kernel outside its data.
    pub fn instances_from(self, buffer: &wgpu::Buffer) -> Self {
        Self { instances: Some(buffer.clone()), ..self }
    }

    /// With [`Self::instances_from`], reads only the clip, time and wrap mode of each first layer, which is faster.
    pub fn single_clip(self, single_clip: bool) -> Self {
        Self { single_clip, ..self }
    }

    /// Computes only the slots that a storage buffer lists, each once: a u32 count, then a u32 for each slot.
    pub fn visible_from(self, buffer: &wgpu::Buffer) -> Self {
        Self { visible: Some(buffer.clone()), ..self }
    }

    /// Writes the matrices to the caller's storage buffer from `offset` bytes on. The offset must be a multiple of
    /// the device's `min_storage_buffer_offset_alignment`, and a placement's indices count from there.
    pub fn matrices_at(self, buffer: &wgpu::Buffer, offset: u64) -> Self {
        Self { matrices: Some((buffer.clone(), offset)), ..self }
    }
}

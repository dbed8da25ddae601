//! How a batch is set up.

use super::wgpu;

/// How the work of a batch is spread over a GPU's lanes. Both shapes give the same poses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shape {
    /// A lane walks a whole instance. It does the least work, and is fastest on software adapters.
    PerInstance,
    /// A workgroup takes an instance and a lane each joint, so that a few hundred characters fill a GPU.
    /// An output that depends on more than 256 nodes takes the other shape.
    PerJoint,
}

/// The optional parts of a [`Batch`](super::Batch). `docs/renderer.md` gives each buffer's layout.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct BatchOptions {
    pub(super) shape: Option<Shape>,
    pub(super) local_poses: bool,
    pub(super) history: bool,
    pub(super) single_clip: bool,
    pub(super) instances: Option<wgpu::Buffer>,
    pub(super) visible: Option<wgpu::Buffer>,
    pub(super) matrices: Option<wgpu::Buffer>,
}

impl BatchOptions {
    /// Overrides the choice of shape, which otherwise follows from the adapter and the capacity.
    pub fn shape(self, shape: Shape) -> Self {
        Self { shape: Some(shape), ..self }
    }

    /// Passes local poses through a buffer, where the caller's own pass can edit them between
    /// [`encode_sampling`](super::Batch::encode_sampling) and
    /// [`encode_hierarchy`](super::Batch::encode_hierarchy).
    pub fn local_poses(self, local_poses: bool) -> Self {
        Self { local_poses, ..self }
    }

    /// Keeps [last frame's matrices](super::Batch::previous_matrices), for motion vectors.
    pub fn history(self, history: bool) -> Self {
        Self { history, ..self }
    }

    /// Reads instances from a storage buffer of `ArcposeInstance` that the caller fills, in place of
    /// [`prepare`](super::Batch::prepare). Nothing in it is checked, and nothing in it can lead a kernel
    /// outside its data.
    pub fn instances_from(self, buffer: &wgpu::Buffer) -> Self {
        Self { instances: Some(buffer.clone()), ..self }
    }

    /// With [`Self::instances_from`], reads only the clip, time and wrap mode of each first layer, which
    /// is faster.
    pub fn single_clip(self, single_clip: bool) -> Self {
        Self { single_clip, ..self }
    }

    /// Computes only the slots that a storage buffer lists: a u32 count, then a u32 for each slot. The
    /// dispatch is indirect, so the caller's own shader can cull. Other slots keep their matrices.
    pub fn visible_from(self, buffer: &wgpu::Buffer) -> Self {
        Self { visible: Some(buffer.clone()), ..self }
    }

    /// Writes the matrices to the start of the caller's storage buffer.
    pub fn matrices_into(self, buffer: &wgpu::Buffer) -> Self {
        Self { matrices: Some(buffer.clone()), ..self }
    }
}

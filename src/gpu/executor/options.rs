//! What the caller chooses for a batch or a crowd.

use super::wgpu;
use crate::kernels::Parts;

/// How the work is spread over a GPU's lanes. Both shapes give the same poses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shape {
    /// A lane takes a whole instance. It does the least work, and is fastest on software adapters.
    ///
    /// On hardware, only a batch of exact slerp clips on an ordinary skeleton takes it. Anything more would run out
    /// of registers, and takes the other shape.
    PerInstance,
    /// A workgroup takes a few instances, and its lanes their joints, so that a few hundred characters fill a GPU.
    PerJoint,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub shape: Option<Shape>,
    pub parts: Parts,
    /// The caller's own buffers, each with its offset.
    pub instances: Option<(wgpu::Buffer, u64)>,
    pub visible: Option<(wgpu::Buffer, u64)>,
    pub matrices: Option<(wgpu::Buffer, u64)>,
}

impl Options {
    pub fn asks_lane_per_joint(&self) -> Option<bool> {
        self.shape.map(|shape| shape == Shape::PerJoint)
    }

    pub fn set_instances(&mut self, buffer: &wgpu::Buffer) {
        (self.instances, self.parts.foreign_instances) = (Some((buffer.clone(), 0)), true);
    }

    pub fn set_visible(&mut self, buffer: &wgpu::Buffer) {
        (self.visible, self.parts.culled) = (Some((buffer.clone(), 0)), true);
    }
}

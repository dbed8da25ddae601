//! A rig's tables on the device.

use super::{Pipelines, wgpu};
use crate::compile::Rig;
use crate::error::Result;

/// A [`Rig`] that has been uploaded. Any number of batches can share it, and cloning is cheap.
#[derive(Clone, Debug)]
pub struct DeviceRig {
    pub(super) pipelines: Pipelines,
    pub(super) queue: wgpu::Queue,
    pub(super) rig: Rig,
    pub(super) table: wgpu::TextureView,
}

impl DeviceRig {
    /// Queues the upload of the tables; the caller's next submit carries it out.
    pub fn new(pipelines: &Pipelines, queue: &wgpu::Queue, rig: &Rig) -> Result<Self> {
        let table = pipelines.texture(queue, "arcpose.table", &rig.0.table.texels)?;
        Ok(Self { pipelines: pipelines.clone(), queue: queue.clone(), rig: rig.clone(), table })
    }
}

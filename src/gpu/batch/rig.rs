//! A rig's tables on the device.

use super::device::Pipelines;
use super::wgpu;
use crate::compile::Rig;
use crate::error::Result;

/// A [`Rig`] that has been uploaded. Any number of batches can share it, and cloning is cheap.
#[derive(Clone, Debug)]
pub struct DeviceRig {
    pub(crate) pipelines: Pipelines,
    pub(crate) queue: wgpu::Queue,
    pub(crate) rig: Rig,
    pub(crate) table: wgpu::TextureView,
}

impl DeviceRig {
    /// Queues the upload of the tables; the caller's next submit carries it out.
    pub fn new(pipelines: &Pipelines, queue: &wgpu::Queue, rig: &Rig) -> Result<Self> {
        let table = pipelines.table(queue, "arcpose.table", &rig.0.texels)?;
        Ok(Self { pipelines: pipelines.clone(), queue: queue.clone(), rig: rig.clone(), table })
    }
}

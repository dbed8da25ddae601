//! A batch's joints in the form that dual-quaternion skinning reads.

use super::batch::Batch;
use super::device::{Resources, in_pass};
use super::executor::Pass;
use super::wgpu;
use crate::error::Result;
use crate::kernels::Dispatch;
use crate::kernels::sizes::DUAL_BYTES;
use crate::request::Skinning;

/// Splits a batch's matrices into dual quaternions and stretches, for the caller's vertex shader.
#[derive(Debug)]
pub struct DualPass {
    pass: Pass,
    duals: wgpu::Buffer,
}

impl DualPass {
    /// Creates the buffer and compiles the kernel.
    pub fn new(batch: &Batch) -> Result<Self> {
        let (dispatches, resources) = joints_for(batch, Skinning::DualQuaternion)?;
        Ok(Self {
            pass: batch.executor.pass(&dispatches, &resources)?,
            duals: resources.buffer("duals").clone(),
        })
    }

    /// Records the work into the caller's pass, after the batch's own.
    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.pass.record(pass);
    }

    /// As [`Self::record`], in a pass of its own.
    pub fn encode(&self, encoder: &mut wgpu::CommandEncoder) {
        in_pass(encoder, "arcpose.dual", |pass| self.record(pass));
    }

    /// An `ArcposeDual` for each matrix of the batch, in the same order.
    pub fn duals(&self) -> &wgpu::Buffer {
        &self.duals
    }
}

/// What a pass that reads a batch's joints starts with: any dispatch that makes them, and the resources.
pub(super) fn joints_for(batch: &Batch, skinning: Skinning) -> Result<(Vec<Dispatch>, Resources)> {
    let (executor, mut resources) = (&batch.executor, batch.executor.resources.clone());
    if skinning == Skinning::Linear {
        return Ok((Vec::new(), resources));
    }
    let bytes = executor.sizes.matrices as u64 * DUAL_BYTES as u64;
    let duals =
        executor.pipelines.storage("arcpose.duals", "bytes in a buffer of dual quaternions", bytes)?;
    resources.set_buffer("duals", duals);
    Ok((vec![executor.setup.dual()], resources))
}

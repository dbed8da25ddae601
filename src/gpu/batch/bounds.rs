//! Bounding boxes as a compute pass.

use super::device::{Binding, Slice, in_pass};
use super::skin::joints_for;
use super::slots::SlotKernel;
use super::{Batch, DualPass, wgpu};
use crate::compile::Hull;
use crate::error::{Result, check_limit};
use crate::kernels::KernelSource;
use crate::request::Aabb;

/// Finds a box around each instance's skinned mesh, without skinning it.
#[derive(Debug)]
pub struct BoundsPass {
    dual: Option<DualPass>,
    kernel: SlotKernel,
    boxes: Slice,
}

impl BoundsPass {
    /// Uploads `hull`, whose joints index the batch's matrices.
    pub fn new(batch: &Batch, hull: &Hull) -> Result<Self> {
        let slots = &batch.slots;
        hull.check_joints(slots.outputs)?;
        check_limit(
            "pairs of joints that share a vertex",
            hull.entries.len() as u64,
            Hull::MAX_ENTRIES as u64,
        )?;
        let entries = slots
            .pipelines
            .constant("arcpose.hull", "bytes in a hull", bytemuck::cast_slice(&hull.entries))?
            .into();
        let boxes = slots.per_slot("arcpose.boxes", "bytes in a buffer of boxes", size_of::<Aabb>())?;
        let (joints, dual) = joints_for(batch, hull.skinning)?;
        let bindings = [Binding::Read(&joints), Binding::Read(&entries), Binding::Write(&boxes)];
        let kernel = SlotKernel::new(slots, &KernelSource::bounds(slots.scope, hull.skinning), &bindings, 1)?;
        Ok(Self { dual, kernel, boxes })
    }

    /// Records the work into the caller's pass, after the batch's own.
    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.dual.iter().for_each(|dual| dual.record(pass));
        self.kernel.record(pass);
    }

    /// As [`Self::record`], in a pass of its own.
    pub fn encode(&self, encoder: &mut wgpu::CommandEncoder) {
        in_pass(encoder, "arcpose.bounds", |pass| self.record(pass));
    }

    /// An [`Aabb`] for each slot.
    pub fn boxes(&self) -> &wgpu::Buffer {
        &self.boxes.buffer
    }
}

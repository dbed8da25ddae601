//! Bounding boxes as a compute pass.

use super::crowd::CrowdPass;
use super::kernel::{Binding, Slice};
use super::skin::joints_for;
use super::{Batch, DualPass, wgpu};
use crate::compile::Hull;
use crate::error::{Result, check_limit};
use crate::kernels::{LOOP_BUDGET, Source};
use crate::request::Aabb;

/// Finds a box around each instance's skinned mesh, without skinning it.
#[derive(Debug)]
pub struct BoundsPass {
    dual: Option<DualPass>,
    pass: CrowdPass,
    boxes: Slice,
}

impl BoundsPass {
    /// Uploads `hull`, whose joints index the batch's matrices.
    pub fn new(batch: &Batch, hull: &Hull) -> Result<Self> {
        let crowd = &batch.crowd;
        hull.check_joints(crowd.outputs)?;
        check_limit("pairs of joints that share a vertex", hull.entries.len() as u64, LOOP_BUDGET as u64)?;
        let entries = crowd
            .pipelines
            .constant("arcpose.hull", "bytes in a hull", bytemuck::cast_slice(&hull.entries))?
            .into();
        let boxes = crowd.per_slot("arcpose.boxes", "bytes in a buffer of boxes", size_of::<Aabb>())?;
        let (joints, dual) = joints_for(batch, hull.skinning)?;
        let bindings = [Binding::Read(&joints), Binding::Read(&entries), Binding::Write(&boxes)];
        let pass = CrowdPass::new(crowd, &Source::bounds(crowd.shape, hull.skinning), &bindings, 1)?;
        Ok(Self { dual, pass, boxes })
    }

    /// Records the pass, which must follow the batch's own.
    pub fn encode(&self, encoder: &mut wgpu::CommandEncoder) {
        self.dual.iter().for_each(|dual| dual.encode(encoder));
        self.pass.encode(encoder);
    }

    /// An [`Aabb`] for each slot.
    pub fn boxes(&self) -> &wgpu::Buffer {
        &self.boxes.buffer
    }
}

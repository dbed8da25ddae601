//! Skinning as compute passes.

use std::sync::Arc;

use super::super::mesh::{Bound, DeviceMesh, Use};
use super::super::morph::Weights;
use super::device::{Binding, Slice, in_pass};
use super::morph::MorphPass;
use super::slots::SlotKernel;
use super::{Batch, wgpu};
use crate::error::{Error, Result};
use crate::kernels::KernelSource;
use crate::kernels::sizes::DUAL_BYTES;
use crate::kernels::sizes::WORKGROUP;
use crate::model::Mesh;
use crate::request::{SkinnedVertex, Skinning};

/// Splits a batch's matrices into dual quaternions and stretches, for the caller's vertex shader.
#[derive(Debug)]
pub struct DualPass {
    kernel: SlotKernel,
    duals: Slice,
}

impl DualPass {
    /// Creates the buffer and compiles the kernel.
    pub fn new(batch: &Batch) -> Result<Self> {
        let slots = &batch.slots;
        let duals = slots.per_slot(
            "arcpose.duals",
            "bytes in a buffer of dual quaternions",
            slots.outputs * DUAL_BYTES,
        )?;
        let bindings = [Binding::Read(&slots.matrices), Binding::Write(&duals)];
        Ok(Self {
            kernel: SlotKernel::new(slots, &KernelSource::dual(slots.scope), &bindings, slots.outputs)?,
            duals,
        })
    }

    /// Records the work into the caller's pass, after the batch's own.
    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.kernel.record(pass);
    }

    /// As [`Self::record`], in a pass of its own.
    pub fn encode(&self, encoder: &mut wgpu::CommandEncoder) {
        in_pass(encoder, "arcpose.dual", |pass| self.record(pass));
    }

    /// An `ArcposeDual` for each matrix of the batch, in the same order.
    pub fn duals(&self) -> &wgpu::Buffer {
        &self.duals.buffer
    }
}

/// What `joints.wgsl` reads for one way of skinning, and the pass that must come first, if any.
pub(super) fn joints_for(batch: &Batch, skinning: Skinning) -> Result<(Slice, Option<DualPass>)> {
    Ok(match skinning {
        Skinning::Linear => (batch.slots.matrices.clone(), None),
        Skinning::DualQuaternion => {
            let pass = DualPass::new(batch)?;
            (pass.duals.clone(), Some(pass))
        }
    })
}

/// Skins a mesh for every instance of a batch.
///
/// It needs 48 bytes per vertex of every slot, so it suits a few characters that are drawn several times
/// a frame, or ray tracing. A large crowd is better skinned in the vertex shader.
#[derive(Debug)]
pub struct SkinPass {
    dual: Option<DualPass>,
    /// The last one skins.
    kernels: Vec<SlotKernel>,
    vertices: Slice,
}

impl SkinPass {
    /// Uploads `mesh`, whose joints index the batch's matrices. Its morph targets are left out.
    pub fn new(batch: &Batch, mesh: &Mesh, skinning: Skinning) -> Result<Self> {
        Self::with_weights(batch, None, mesh, skinning)
    }

    /// As [`Self::new`], but the mesh's targets first move it by the weights of `morphs`, so record that before
    /// this. A target whose weight is 0 costs nothing.
    pub fn morphed(batch: &Batch, morphs: &MorphPass, mesh: &Mesh, skinning: Skinning) -> Result<Self> {
        if !Arc::ptr_eq(&batch.slots, &morphs.slots) {
            return Err(Error::invalid("the morph pass belongs to another batch"));
        }
        Self::with_weights(batch, Some(&morphs.weights), mesh, skinning)
    }

    fn with_weights(
        batch: &Batch,
        weights: Option<&Weights>,
        mesh: &Mesh,
        skinning: Skinning,
    ) -> Result<Self> {
        let (slots, count) = (&batch.slots, mesh.positions().len());
        mesh.check_joints(slots.outputs)?;
        let vertices = slots.per_slot(
            "arcpose.vertices",
            "bytes in a buffer of skinned vertices",
            count * size_of::<SkinnedVertex>(),
        )?;
        let purpose = Use { scope: slots.scope, skinning, weights, slots: slots.capacity };
        let mesh = DeviceMesh::new(&slots.pipelines, mesh, purpose, Some((&slots.queue, slots.outputs)))?;
        let (joints, dual) = joints_for(batch, skinning)?;
        let kernel = |(source, bindings): Bound<'_>, lanes| SlotKernel::new(slots, &source, &bindings, lanes);
        let kernels = [
            mesh.copier(&joints).map(|copier| kernel(copier, slots.outputs)),
            mesh.lister().map(|lister| kernel(lister, mesh.lanes / WORKGROUP as usize)),
            Some(kernel(mesh.skinner(&joints, &vertices), mesh.lanes)),
        ];
        Ok(Self { dual, kernels: kernels.into_iter().flatten().collect::<Result<_>>()?, vertices })
    }

    /// Records the work into the caller's pass, after the batch's own.
    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.dual.iter().for_each(|dual| dual.record(pass));
        self.kernels.iter().for_each(|kernel| kernel.record(pass));
    }

    /// As [`Self::record`], in a pass of its own.
    pub fn encode(&self, encoder: &mut wgpu::CommandEncoder) {
        in_pass(encoder, "arcpose.skin", |pass| self.record(pass));
    }

    /// A [`SkinnedVertex`] for each vertex, slot after slot. Bind it as storage or as a vertex buffer.
    pub fn vertices(&self) -> &wgpu::Buffer {
        &self.vertices.buffer
    }
}

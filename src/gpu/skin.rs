//! Skinning as compute passes.

use super::crowd::CrowdPass;
use super::kernel::{Binding, Slice};
use super::{Batch, wgpu};
use crate::error::Result;
use crate::kernels::{DUAL_BYTES, Source, mesh_planes};
use crate::model::Mesh;
use crate::request::{SkinnedVertex, Skinning};

/// Splits a batch's matrices into dual quaternions and stretches, for the caller's vertex shader.
#[derive(Debug)]
pub struct DualPass {
    pass: CrowdPass,
    duals: Slice,
}

impl DualPass {
    /// Creates the buffer and compiles the kernel.
    pub fn new(batch: &Batch) -> Result<Self> {
        let crowd = &batch.crowd;
        let duals = crowd.per_slot(
            "arcpose.duals",
            "bytes in a buffer of dual quaternions",
            crowd.outputs * DUAL_BYTES,
        )?;
        let bindings = [Binding::Read(&crowd.matrices), Binding::Write(&duals)];
        Ok(Self { pass: CrowdPass::new(crowd, &Source::dual(crowd.shape), &bindings, crowd.outputs)?, duals })
    }

    /// Records the pass, which must follow the batch's own.
    pub fn encode(&self, encoder: &mut wgpu::CommandEncoder) {
        self.pass.encode(encoder);
    }

    /// An `ArcposeDual` for each matrix of the batch, in the same order.
    pub fn duals(&self) -> &wgpu::Buffer {
        &self.duals.buffer
    }
}

/// What `joints.wgsl` reads for one way of skinning, and the pass that must come first, if any.
pub(super) fn joints_for(batch: &Batch, skinning: Skinning) -> Result<(Slice, Option<DualPass>)> {
    Ok(match skinning {
        Skinning::Linear => (batch.crowd.matrices.clone(), None),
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
    pass: CrowdPass,
    vertices: Slice,
}

impl SkinPass {
    /// Uploads `mesh`, whose joints index the batch's matrices.
    pub fn new(batch: &Batch, mesh: &Mesh, skinning: Skinning) -> Result<Self> {
        let (crowd, count) = (&batch.crowd, mesh.positions().len());
        mesh.check_joints(crowd.outputs)?;
        let vertices = crowd.per_slot(
            "arcpose.vertices",
            "bytes in a buffer of skinned vertices",
            count * size_of::<SkinnedVertex>(),
        )?;
        let (planes, pairs) = mesh_planes(mesh);
        let mesh = crowd
            .pipelines
            .constant("arcpose.mesh", "bytes in a mesh's buffer", bytemuck::cast_slice(&planes))?
            .into();
        let (joints, dual) = joints_for(batch, skinning)?;
        let bindings = [Binding::Read(&joints), Binding::Read(&mesh), Binding::Write(&vertices)];
        let pass = CrowdPass::new(crowd, &Source::skin(crowd.shape, skinning, pairs), &bindings, count)?;
        Ok(Self { dual, pass, vertices })
    }

    /// Records the pass, which must follow the batch's own.
    pub fn encode(&self, encoder: &mut wgpu::CommandEncoder) {
        self.dual.iter().for_each(|dual| dual.encode(encoder));
        self.pass.encode(encoder);
    }

    /// A [`SkinnedVertex`] for each vertex, slot after slot. Bind it as storage or as a vertex buffer.
    pub fn vertices(&self) -> &wgpu::Buffer {
        &self.vertices.buffer
    }
}

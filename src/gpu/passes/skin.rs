//! Skinning, for a batch and for some instances of a crowd.

use super::batch::Batch;
use super::crowd::DeviceCrowd;
use super::device::{Pipelines, in_pass};
use super::dual::joints_for;
use super::executor::Pass;
use super::mesh::upload_mesh;
use super::morph::{CrowdMorphPass, MorphPass};
use super::weights::Weights;
use super::wgpu;
use crate::crowd::Crowd;
use crate::error::{At, Error, Result, check_limit};
use crate::kernels::Extent;
use crate::kernels::upload::MOST_LISTED;
use crate::model::Mesh;
use crate::request::{InstanceId, Skinning};

/// The words before the slots in `members/listed.wgsl`.
const HEAD_WORDS: usize = 4;

/// Skins a mesh for every instance of a batch.
///
/// It needs 48 bytes per vertex of every slot, so it suits a few characters that are drawn several times
/// a frame, or ray tracing. A large crowd is better skinned in the vertex shader.
#[derive(Debug)]
pub struct SkinPass {
    pass: Pass,
    vertices: wgpu::Buffer,
}

impl SkinPass {
    /// Uploads `mesh`, whose joints index the batch's matrices. Its morph targets are left out.
    pub fn new(batch: &Batch, mesh: &Mesh, skinning: Skinning) -> Result<Self> {
        Self::with_weights(batch, None, mesh, skinning)
    }

    /// As [`Self::new`], but the mesh's targets first move it by the weights of `morphs`, so record that before
    /// this. A target whose weight is 0 costs nothing.
    pub fn morphed(batch: &Batch, morphs: &MorphPass, mesh: &Mesh, skinning: Skinning) -> Result<Self> {
        if !batch.executor.extent.is(&morphs.weights.pass.extent) {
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
        let executor = &batch.executor;
        mesh.check_joints(batch.matrices_per_instance())?;
        let ((mut dispatches, mut resources), own) =
            (joints_for(batch, skinning)?, (&batch.rig.queue, executor.sizes.matrices));
        let mesh =
            upload_mesh(&executor.pipelines, &mut resources, (mesh, weights), batch.capacity(), Some(own))?;
        dispatches.extend(executor.setup.skin(mesh, skinning));
        Ok(Self {
            pass: executor.pass(&dispatches, &resources)?,
            vertices: resources.buffer("skinned").clone(),
        })
    }

    /// Records the work into the caller's pass, after the batch's own.
    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.pass.record(pass);
    }

    /// As [`Self::record`], in a pass of its own.
    pub fn encode(&self, encoder: &mut wgpu::CommandEncoder) {
        in_pass(encoder, "arcpose.skin", |pass| self.record(pass));
    }

    /// A [`SkinnedVertex`](crate::SkinnedVertex) for each vertex, slot after slot. Bind it as storage or as a vertex buffer.
    pub fn vertices(&self) -> &wgpu::Buffer {
        &self.vertices
    }
}

/// Skins one mesh for a list of a crowd's instances.
///
/// It needs 48 bytes for each vertex of each, so it suits a few characters that are drawn several times a frame,
/// or ray tracing. Most of a crowd is better skinned in the vertex shader.
#[derive(Debug)]
pub struct CrowdSkinPass {
    pass: Pass,
    pipelines: Pipelines,
    list: wgpu::Buffer,
    vertices: wgpu::Buffer,
    capacity: usize,
    /// The matrices and the morphs that the mesh needs.
    counts: [usize; 2],
    /// Kept for its allocation.
    words: Vec<u32>,
}

impl CrowdSkinPass {
    /// Uploads `mesh`, for up to `capacity` instances, which are at most 4,092. Dual quaternions need
    /// [`CrowdOptions::skinning`](super::super::CrowdOptions::skinning). The mesh's morph targets are left out.
    pub fn new(crowd: &DeviceCrowd, mesh: &Mesh, skinning: Skinning, capacity: usize) -> Result<Self> {
        Self::with_weights(crowd, None, mesh, skinning, capacity)
    }

    /// As [`Self::new`], but the mesh's targets first move it by the weights of `morphs`, so record that before
    /// this. A target whose weight is 0 costs nothing.
    pub fn morphed(
        crowd: &DeviceCrowd,
        morphs: &CrowdMorphPass,
        mesh: &Mesh,
        skinning: Skinning,
        capacity: usize,
    ) -> Result<Self> {
        if !crowd.executor.extent.is(&morphs.weights.pass.extent) {
            return Err(Error::invalid("the morph pass belongs to another crowd"));
        }
        Self::with_weights(crowd, Some(&morphs.weights), mesh, skinning, capacity)
    }

    fn with_weights(
        crowd: &DeviceCrowd,
        weights: Option<&Weights>,
        mesh: &Mesh,
        skinning: Skinning,
        capacity: usize,
    ) -> Result<Self> {
        let (executor, mut resources) = (&crowd.executor, crowd.executor.resources.clone());
        check_limit("instances in one skinning pass", capacity as u64, MOST_LISTED.into())?;
        if skinning == Skinning::DualQuaternion && crowd.duals().is_none() {
            return Err(Error::invalid("the crowd has no dual quaternions; see CrowdOptions::skinning"));
        }
        let (pipelines, list) =
            (&executor.pipelines, executor.pipelines.uniform(&[0; 4 * (HEAD_WORDS + MOST_LISTED as usize)])?);
        resources.set_buffer("list", list.clone());
        let features = upload_mesh(pipelines, &mut resources, (mesh, weights), capacity, None)?;
        let morphs = weights.and(mesh.targets().last()).map_or(0, |last| last.morph() + 1);
        Ok(Self {
            pass: Pass::new(
                pipelines,
                &executor.setup.skin(features, skinning),
                &resources,
                Default::default(),
            )?,
            pipelines: pipelines.clone(),
            list,
            vertices: resources.buffer("skinned").clone(),
            capacity,
            counts: [mesh.joint_count(), morphs],
            words: Vec::new(),
        })
    }

    /// Sets the instances to skin, until the next call. The mesh's joints index each one's matrices, at its level
    /// of detail. One that is culled keeps its last vertices.
    pub fn prepare(&mut self, queue: &wgpu::Queue, crowd: &Crowd, instances: &[InstanceId]) -> Result<()> {
        check_limit("instances in this skinning pass", instances.len() as u64, self.capacity as u64)?;
        for id in instances {
            let matrices = crowd.library.levels[crowd.members.get(id.0)?.level].record.outputs;
            check_limit("joints of the mesh", self.counts[0] as u64, matrices.into())
                .and(check_limit("morphs of the mesh", self.counts[1] as u64, crowd.morph_count(*id)? as u64))
                .at(|| format!("instance {}", id.slot()))?;
        }
        self.words.clear();
        self.words.extend([instances.len() as u32, self.counts[0] as u32, 0, 0]);
        self.words.extend(instances.iter().map(|id| id.0.index));
        self.pipelines.uploading("the list to skin", || {
            queue.write_buffer(&self.list, 0, bytemuck::cast_slice(&self.words))
        })?;
        self.pass.extent.set(Extent { slots: instances.len() as u32, ..Extent::default() });
        Ok(())
    }

    /// Records the work into the caller's pass, after the crowd's own.
    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.pass.record(pass);
    }

    /// A [`SkinnedVertex`](crate::SkinnedVertex) for each vertex, in the order of the list. Bind it as storage or as a vertex buffer.
    pub fn vertices(&self) -> &wgpu::Buffer {
        &self.vertices
    }
}

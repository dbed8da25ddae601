//! Skinning some instances of a crowd.

use super::super::mesh::{Bound, DeviceMesh, Use};
use super::super::morph::Weights;
use super::device::{Binding, Kernel, Slice};
use super::frame::DeviceCrowd;
use super::morph::CrowdMorphPass;
use super::wgpu;
use crate::crowd::Crowd;
use crate::error::{At, Error, Result, check_limit};
use crate::kernels::crowd::MOST_LISTED;
use crate::kernels::sizes::WORKGROUP;
use crate::kernels::{Members, Scope};
use crate::model::Mesh;
use crate::request::{InstanceId, SkinnedVertex, Skinning};

/// The words before the slots in `common/listed.wgsl`.
const HEAD_WORDS: usize = 4;

/// Skins one mesh for a list of a crowd's instances.
///
/// It needs 48 bytes for each vertex of each, so it suits a few characters that are drawn several times a frame,
/// or ray tracing. Most of a crowd is better skinned in the vertex shader.
#[derive(Debug)]
pub struct CrowdSkinPass {
    lister: Option<Kernel>,
    kernel: Kernel,
    list: wgpu::Buffer,
    vertices: Slice,
    capacity: usize,
    /// The lanes for each instance, and the matrices and the morphs that the mesh needs.
    counts: [usize; 3],
    /// The list as it was last uploaded.
    words: Vec<u32>,
}

impl CrowdSkinPass {
    /// Uploads `mesh`, with room for `capacity` instances, which are at most 4,092. Dual quaternions need
    /// [`CrowdOptions::skinning`](super::CrowdOptions::skinning). The mesh's morph targets are left out.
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
        if morphs.placements != crowd.buffers.placements.buffer {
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
        let (pipelines, buffers, count) = (&crowd.pipelines, &crowd.buffers, mesh.positions().len());
        check_limit("instances in one skinning pass", capacity as u64, MOST_LISTED.into())?;
        let joints = buffers
            .joints(skinning)
            .ok_or_else(|| Error::invalid("the crowd has no dual quaternions; see CrowdOptions::skinning"))?;
        let bytes = capacity.max(1) as u64 * count as u64 * size_of::<SkinnedVertex>() as u64;
        let vertices =
            pipelines.storage("arcpose.vertices", "bytes in a buffer of skinned vertices", bytes)?.into();
        let scope = Scope { members: Members::Listed, layout: buffers.layout };
        let uploaded =
            DeviceMesh::new(pipelines, mesh, Use { scope, skinning, weights, slots: capacity }, None)?;
        let list = pipelines.uniform(&[0; 4 * (HEAD_WORDS + MOST_LISTED as usize)])?;
        let shared = [Binding::Uniform(&list), Binding::Read(&buffers.placements)];
        let kernel =
            |(source, own): Bound<'_>| Kernel::new(pipelines, &source, &[&shared[..], &own].concat());
        let morphs = weights.and(mesh.targets().last()).map_or(0, |last| last.morph() + 1);
        Ok(Self {
            lister: uploaded.lister().map(kernel).transpose()?,
            kernel: kernel(uploaded.skinner(joints, &vertices))?,
            list,
            vertices,
            capacity,
            counts: [uploaded.lanes, mesh.joint_count(), morphs],
            words: vec![0; HEAD_WORDS],
        })
    }

    /// Sets the instances to skin, until the next call. The mesh's joints index each one's matrices, at its level
    /// of detail. One that is culled keeps its last vertices.
    pub fn prepare(&mut self, queue: &wgpu::Queue, crowd: &Crowd, instances: &[InstanceId]) -> Result<()> {
        check_limit("instances in this skinning pass", instances.len() as u64, self.capacity as u64)?;
        for id in instances {
            let matrices = crowd.library.levels[crowd.members.get(id.0)?.level].record.outputs;
            check_limit("joints of the mesh", self.counts[1] as u64, matrices.into())
                .and(check_limit("morphs of the mesh", self.counts[2] as u64, crowd.morph_count(*id)? as u64))
                .at(|| format!("instance {}", id.slot()))?;
        }
        self.words.clear();
        self.words.extend([instances.len() as u32, self.counts[1] as u32, 0, 0]);
        self.words.extend(instances.iter().map(|id| id.0.index));
        queue.write_buffer(&self.list, 0, bytemuck::cast_slice(&self.words));
        Ok(())
    }

    /// Records the work into the caller's pass, after the crowd's own.
    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>) {
        let groups = (self.words[0] * self.counts[0] as u32).div_ceil(WORKGROUP);
        self.lister.iter().for_each(|lister| lister.dispatch(pass, groups.div_ceil(WORKGROUP)));
        self.kernel.dispatch(pass, groups);
    }

    /// A [`SkinnedVertex`] for each vertex, in the order of the list. Bind it as storage or as a vertex buffer.
    pub fn vertices(&self) -> &wgpu::Buffer {
        &self.vertices.buffer
    }
}

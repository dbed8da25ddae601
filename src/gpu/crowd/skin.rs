//! Skinning some instances of a crowd.

use super::device::{Binding, Kernel, Slice};
use super::frame::DeviceCrowd;
use super::wgpu;
use crate::crowd::Crowd;
use crate::error::{At, Error, Result, check_limit};
use crate::kernels::crowd::MOST_LISTED;
use crate::kernels::layouts::mesh_planes;
use crate::kernels::sizes::WORKGROUP;
use crate::kernels::{KernelSource, Members, Scope};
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
    kernel: Kernel,
    list: wgpu::Buffer,
    vertices: Slice,
    capacity: usize,
    /// The mesh's vertices, and the matrices that it needs.
    counts: [usize; 2],
    /// The list as it was last uploaded.
    words: Vec<u32>,
}

impl CrowdSkinPass {
    /// Uploads `mesh`, with room for `capacity` instances, which are at most 4,092. Dual quaternions need
    /// [`CrowdOptions::skinning`](super::CrowdOptions::skinning).
    pub fn new(crowd: &DeviceCrowd, mesh: &Mesh, skinning: Skinning, capacity: usize) -> Result<Self> {
        let (pipelines, buffers, count) = (&crowd.pipelines, &crowd.buffers, mesh.positions().len());
        check_limit("instances in one skinning pass", capacity as u64, MOST_LISTED.into())?;
        let joints = buffers
            .joints(skinning)
            .ok_or_else(|| Error::invalid("the crowd has no dual quaternions; see CrowdOptions::skinning"))?;
        let bytes = capacity.max(1) as u64 * count as u64 * size_of::<SkinnedVertex>() as u64;
        let vertices =
            pipelines.storage("arcpose.vertices", "bytes in a buffer of skinned vertices", bytes)?.into();
        let (planes, pairs) = mesh_planes(mesh);
        let planes = pipelines
            .constant("arcpose.mesh", "bytes in a mesh's buffer", bytemuck::cast_slice(&planes))?
            .into();
        let list = pipelines.uniform(&[0; 4 * (HEAD_WORDS + MOST_LISTED as usize)])?;
        let bindings = [
            Binding::Uniform(&list),
            Binding::Read(&buffers.placements),
            Binding::Read(joints),
            Binding::Read(&planes),
            Binding::Write(&vertices),
        ];
        let source =
            KernelSource::skin(Scope { members: Members::Listed, layout: buffers.layout }, skinning, pairs);
        let joint_count = mesh.joints().iter().max().map_or(0, |&last| last as usize + 1);
        let kernel = Kernel::new(pipelines, &source, &bindings)?;
        Ok(Self {
            kernel,
            list,
            vertices,
            capacity,
            counts: [count, joint_count],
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
        self.kernel.dispatch(pass, (self.words[0] * self.counts[0] as u32).div_ceil(WORKGROUP));
    }

    /// A [`SkinnedVertex`] for each vertex, in the order of the list. Bind it as storage or as a vertex buffer.
    pub fn vertices(&self) -> &wgpu::Buffer {
        &self.vertices.buffer
    }
}

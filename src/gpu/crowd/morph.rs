//! The morph weights of a whole crowd.

use super::super::morph::Weights;
use super::device::{Binding, Kernel};
use super::frame::DeviceCrowd;
use super::wgpu;
use crate::crowd::Crowd;
use crate::error::{At, Result, check_limit};
use crate::kernels::sizes::{WORKGROUP, is_layered};
use crate::kernels::{KernelSource, LanesFor, Members, Scope};
use crate::model::Morph;
use crate::request::Mixing;

/// Mixes the weight of every morph for each visible instance of a crowd, in one dispatch.
///
/// [`CrowdSkinPass::morphed`](super::CrowdSkinPass::morphed) follows these weights, and so can your vertex shader.
/// A dispatch of your own may change them in between. `docs/morphs.md` has a recipe.
#[derive(Debug)]
pub struct CrowdMorphPass {
    pub(super) weights: Weights,
    /// Those of its crowd.
    pub(super) placements: wgpu::Buffer,
    kernel: Kernel,
    capacity: usize,
    groups: u32,
}

impl CrowdMorphPass {
    /// Creates the buffers and compiles the kernel. Every slot gets room for `morphs_per_instance` weights, which
    /// must be enough for each character that has instances.
    pub fn new(crowd: &DeviceCrowd, morphs_per_instance: usize) -> Result<Self> {
        let (pipelines, buffers, capacity) = (&crowd.pipelines, &crowd.buffers, crowd.capacity);
        check_limit("morphs", morphs_per_instance as u64, Morph::MAX_COUNT as u64)?;
        let weights = Weights::new(pipelines, capacity.instances, morphs_per_instance)?;
        let source = KernelSource::weights(
            Scope { members: Members::Crowd(LanesFor::Nodes, pipelines.textures), layout: buffers.layout },
            crowd.kernels.mixing.unwrap_or(Mixing::Full),
            is_layered(capacity.pool_bytes / 16),
            pipelines.textures,
            morphs_per_instance,
        );
        let shared = [Binding::UniformPart(&buffers.frame), Binding::Read(&buffers.placements)];
        let kernel =
            Kernel::new(pipelines, &source, &[&shared[..], &weights.bindings(&buffers.pose)].concat())?;
        let placements = buffers.placements.buffer.clone();
        Ok(Self { weights, placements, kernel, capacity: capacity.instances, groups: 0 })
    }

    /// Uploads the crowd's [edits](Crowd::set_morph_edits). Call it in each frame, as you do
    /// [`DeviceCrowd::prepare`]. After an error, the last frame can still be recorded.
    pub fn prepare(&mut self, queue: &wgpu::Queue, crowd: &Crowd) -> Result<()> {
        let (library, stride) = (&crowd.library, self.weights.stride);
        check_limit("instances in this morph pass", crowd.members.end() as u64, self.capacity as u64)?;
        for (_, level) in
            library.levels.iter().filter(|(handle, _)| !library.populations[handle.index as usize].is_empty())
        {
            let morphs = library.view(level.character).morphs().len();
            check_limit("morphs of an instance in this morph pass", morphs as u64, stride as u64)
                .at(|| format!("character {}", level.character))?;
        }
        let edits = crowd.morph_edits.iter();
        self.weights.set_edits(
            queue,
            edits.flat_map(|(&slot, own)| own.iter().map(move |&edit| (slot as usize, edit))),
        );
        self.groups = ((crowd.members.end() * stride) as u32).div_ceil(WORKGROUP);
        Ok(())
    }

    /// Records the work into the caller's pass, after the crowd's own.
    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.kernel.dispatch(pass, self.groups);
    }

    /// Morph `m` of [slot](crate::InstanceId::slot) `i` has the f32 at index `i * morphs_per_instance + m`. Those
    /// past a character's last morph are 0. Bind it as storage.
    pub fn weights(&self) -> &wgpu::Buffer {
        &self.weights.buffer.buffer
    }

    /// The weights that each slot has room for.
    pub fn morphs_per_instance(&self) -> usize {
        self.weights.stride
    }
}

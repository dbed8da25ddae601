//! Morph weights, for a batch and for a crowd.

use super::batch::Batch;
use super::crowd::DeviceCrowd;
use super::device::in_pass;
use super::weights::Weights;
use super::wgpu;
use crate::compile::Texel;
use crate::crowd::Crowd;
use crate::error::{At, Result, check_index, check_limit};
use crate::model::Morph;
use crate::request::MorphEdit;

/// Mixes the weight of every morph for each instance of a batch.
///
/// [`SkinPass::morphed`](super::super::SkinPass::morphed) follows these weights, and so can your vertex shader. A dispatch
/// of your own may change them in between. `docs/morphs.md` has a recipe.
#[derive(Debug)]
pub struct MorphPass {
    pub(super) weights: Weights,
}

impl MorphPass {
    /// Creates the buffers and compiles the kernel.
    pub fn new(batch: &Batch) -> Result<Self> {
        let rig = &batch.rig.rig.0;
        Ok(Self { weights: Weights::new(&batch.executor, rig.texels.len(), rig.view().morphs().len())? })
    }

    /// Replaces the edits that go on top of the mixed weights. Each comes with the slot of its instance. They take
    /// effect at the next submit, and stay until the next call. After an error the old ones stay.
    pub fn set_edits(&mut self, queue: &wgpu::Queue, edits: &[(usize, MorphEdit)]) -> Result<()> {
        for &(slot, edit) in edits {
            check_index("instance", slot, self.weights.slots)?;
            edit.check(self.weights.stride).at(|| format!("instance {slot}"))?;
        }
        self.weights.set_edits(queue, edits.iter().copied())
    }

    /// Records the work into the caller's pass, before or after the batch's own.
    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.weights.pass.record(pass);
    }

    /// As [`Self::record`], in a pass of its own.
    pub fn encode(&self, encoder: &mut wgpu::CommandEncoder) {
        in_pass(encoder, "arcpose.weights", |pass| self.record(pass));
    }

    /// Morph `m` of slot `i` has the f32 at index `i * morphs_per_instance + m`. Bind it as storage.
    pub fn weights(&self) -> &wgpu::Buffer {
        &self.weights.buffer
    }

    /// The weights that each instance gets.
    pub fn morphs_per_instance(&self) -> usize {
        self.weights.stride
    }
}

/// Mixes the weight of every morph for each visible instance of a crowd, in one dispatch.
///
/// [`CrowdSkinPass::morphed`](super::super::CrowdSkinPass::morphed) follows these weights, and so can your vertex shader.
/// A dispatch of your own may change them in between. `docs/morphs.md` has a recipe.
#[derive(Debug)]
pub struct CrowdMorphPass {
    pub(super) weights: Weights,
}

impl CrowdMorphPass {
    /// Creates the buffers and compiles the kernel. Every slot gets `morphs_per_instance` weights, which
    /// must be enough for each character that has instances.
    pub fn new(crowd: &DeviceCrowd, morphs_per_instance: usize) -> Result<Self> {
        check_limit("morphs", morphs_per_instance as u64, Morph::MAX_COUNT as u64)?;
        let texels = crowd.capacity.pool_bytes / size_of::<Texel>();
        Ok(Self { weights: Weights::new(&crowd.executor, texels, morphs_per_instance)? })
    }

    /// Uploads the crowd's [edits](Crowd::set_morph_edits). Call it in each frame, as you do
    /// [`DeviceCrowd::prepare`]. After an error, the last frame can still be recorded.
    pub fn prepare(&mut self, queue: &wgpu::Queue, crowd: &Crowd) -> Result<()> {
        let (library, stride) = (&crowd.library, self.weights.stride);
        check_limit("instances in this morph pass", crowd.members.end() as u64, self.weights.slots as u64)?;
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
        )
    }

    /// Records the work into the caller's pass, after the crowd's own.
    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.weights.pass.record(pass);
    }

    /// Morph `m` of [slot](crate::InstanceId::slot) `i` has the f32 at index `i * morphs_per_instance + m`. Those
    /// past a character's last morph are 0. Bind it as storage.
    pub fn weights(&self) -> &wgpu::Buffer {
        &self.weights.buffer
    }

    /// The weights that each slot has.
    pub fn morphs_per_instance(&self) -> usize {
        self.weights.stride
    }
}

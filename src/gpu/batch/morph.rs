//! Morph weights as a compute pass.

use std::sync::Arc;

use super::super::morph::Weights;
use super::device::in_pass;
use super::slots::{SlotKernel, Slots};
use super::{Batch, wgpu};
use crate::error::{At, Result, check_index};
use crate::kernels::KernelSource;
use crate::kernels::sizes::is_layered;
use crate::request::MorphEdit;

/// Mixes the weight of every morph for each instance of a batch.
///
/// [`SkinPass::morphed`](super::SkinPass::morphed) follows these weights, and so can your vertex shader. A dispatch
/// of your own may change them in between. `docs/morphs.md` has a recipe.
#[derive(Debug)]
pub struct MorphPass {
    pub(super) weights: Weights,
    pub(super) slots: Arc<Slots>,
    kernel: SlotKernel,
}

impl MorphPass {
    /// Creates the buffers and compiles the kernel.
    pub fn new(batch: &Batch) -> Result<Self> {
        let (slots, rig) = (&batch.slots, &batch.rig.0);
        let (morphs, pipelines) = (rig.view().morphs().len(), &slots.pipelines);
        let weights = Weights::new(pipelines, slots.capacity, morphs)?;
        let is_layered = is_layered(rig.texels.len());
        let source =
            KernelSource::weights(slots.scope, batch.most_mixing, is_layered, pipelines.textures, morphs);
        let kernel = SlotKernel::new(slots, &source, &weights.bindings(&batch.kernels.resources), morphs)?;
        Ok(Self { weights, slots: slots.clone(), kernel })
    }

    /// Replaces the edits that go on top of the mixed weights. Each comes with the slot of its instance. They take
    /// effect at the next submit, and stay until the next call. After an error the old ones stay.
    pub fn set_edits(&mut self, queue: &wgpu::Queue, edits: &[(usize, MorphEdit)]) -> Result<()> {
        for &(slot, edit) in edits {
            check_index("instance", slot, self.slots.capacity)?;
            edit.check(self.weights.stride).at(|| format!("instance {slot}"))?;
        }
        self.weights.set_edits(queue, edits.iter().copied());
        Ok(())
    }

    /// Records the work into the caller's pass, before or after the batch's own.
    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.kernel.record(pass);
    }

    /// As [`Self::record`], in a pass of its own.
    pub fn encode(&self, encoder: &mut wgpu::CommandEncoder) {
        in_pass(encoder, "arcpose.weights", |pass| self.record(pass));
    }

    /// Morph `m` of slot `i` has the f32 at index `i * morphs_per_instance + m`. Bind it as storage.
    pub fn weights(&self) -> &wgpu::Buffer {
        &self.weights.buffer.buffer
    }

    /// The weights that each instance gets.
    pub fn morphs_per_instance(&self) -> usize {
        self.weights.stride
    }
}

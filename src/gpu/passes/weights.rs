//! What the morph passes of a batch and of a crowd share.

use super::device::Pipelines;
use super::executor::{Executor, Pass};
use super::wgpu;
use crate::error::Result;
use crate::kernels::sizes::is_layered;
use crate::kernels::targets::RawEdit;
use crate::request::MorphEdit;

/// The weights of every slot, the host's edits of them, and the pass that mixes them.
#[derive(Debug)]
pub(super) struct Weights {
    pub buffer: wgpu::Buffer,
    /// The weights in a slot, and the slots.
    pub stride: usize,
    pub slots: usize,
    pub pass: Pass,
    pipelines: Pipelines,
    edits: wgpu::Buffer,
    /// The edits as they were last uploaded.
    listed: Vec<RawEdit>,
}

impl Weights {
    /// The clips lie in a table of `texels`.
    pub fn new(executor: &Executor, texels: usize, stride: usize) -> Result<Self> {
        let (pipelines, slots, mut resources) =
            (&executor.pipelines, executor.sizes.slots, executor.resources.clone());
        // An empty buffer cannot be bound.
        let count = (slots as u64).saturating_mul(stride as u64).clamp(1, u32::MAX.into());
        let buffer = pipelines.storage("arcpose.weights", "bytes in a buffer of morph weights", 4 * count)?;
        let bytes = 4 + count * size_of::<RawEdit>() as u64;
        let edits = pipelines.storage("arcpose.edits", "bytes in a buffer of morph edits", bytes)?;
        resources.set_buffer("weights", buffer.clone());
        resources.set_buffer("edits", edits.clone());
        let pass = executor.pass(&[executor.setup.weights(is_layered(texels), stride)], &resources)?;
        Ok(Self { buffer, stride, slots, pass, pipelines: pipelines.clone(), edits, listed: Vec::new() })
    }

    /// Replaces the edits. Each comes with its slot, and both have been checked.
    pub fn set_edits(
        &mut self,
        queue: &wgpu::Queue,
        edits: impl Iterator<Item = (usize, MorphEdit)>,
    ) -> Result<()> {
        let had_any = !self.listed.is_empty();
        self.listed.clear();
        self.listed.extend(edits.map(|(slot, MorphEdit { morph, kept, added })| RawEdit {
            index: (slot * self.stride + morph) as u32,
            kept,
            added,
        }));
        self.listed.sort_by_key(|edit| edit.index);
        self.listed.dedup_by(|next, first| {
            if next.index == first.index {
                (first.kept, first.added) = (first.kept * next.kept, first.added * next.kept + next.added);
            }
            next.index == first.index
        });
        if !had_any && self.listed.is_empty() {
            return Ok(());
        }
        self.pipelines.uploading("the morph edits", || {
            queue.write_buffer(&self.edits, 0, bytemuck::bytes_of(&(self.listed.len() as u32)));
            queue.write_buffer(&self.edits, 4, bytemuck::cast_slice(&self.listed));
        })
    }
}

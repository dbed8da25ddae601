//! What the morph passes of a batch and of a crowd share.

use super::device::{Binding, Pipelines, Slice};
use super::pose::PoseResources;
use super::wgpu;
use crate::error::Result;
use crate::kernels::targets::{RawEdit, target_texels};
use crate::model::Mesh;
use crate::request::MorphEdit;

/// Uploads the morph targets of `mesh` for a vertex shader of yours, which binds them as a `texture_2d<u32>` and
/// hands that to `arcpose_morph`. `docs/morphs.md` shows how.
pub fn target_texture(pipelines: &Pipelines, queue: &wgpu::Queue, mesh: &Mesh) -> Result<wgpu::TextureView> {
    pipelines.sampled_texels(
        queue,
        "arcpose.targets",
        "texels of morph targets on this device",
        target_texels(mesh),
    )
}

/// The weights of every slot, and the host's edits of them.
#[derive(Debug)]
pub(crate) struct Weights {
    pub buffer: Slice,
    /// The weights in a slot.
    pub stride: usize,
    edits: Slice,
    /// The edits as they were last uploaded.
    listed: Vec<RawEdit>,
}

impl Weights {
    pub fn new(pipelines: &Pipelines, slots: usize, stride: usize) -> Result<Self> {
        // An empty buffer cannot be bound.
        let count = (slots as u64).saturating_mul(stride as u64).clamp(1, u32::MAX.into());
        let edits = 4 + count * size_of::<RawEdit>() as u64;
        Ok(Self {
            buffer: pipelines
                .storage("arcpose.weights", "bytes in a buffer of morph weights", 4 * count)?
                .into(),
            stride,
            edits: pipelines.storage("arcpose.edits", "bytes in a buffer of morph edits", edits)?.into(),
            listed: Vec::new(),
        })
    }

    /// What `morph/weights.wgsl` binds, after the two bindings that share out its instances.
    pub fn bindings<'a>(&'a self, pose: &'a PoseResources) -> [Binding<'a>; 6] {
        let [table, directory, steps, instances, ..] = pose.bindings();
        [table, directory, steps, instances, Binding::Read(&self.edits), Binding::Write(&self.buffer)]
    }

    /// Replaces the edits. Each comes with its slot, and both have been checked.
    pub fn set_edits(&mut self, queue: &wgpu::Queue, edits: impl Iterator<Item = (usize, MorphEdit)>) {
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
        if had_any || !self.listed.is_empty() {
            queue.write_buffer(&self.edits.buffer, 0, bytemuck::bytes_of(&(self.listed.len() as u32)));
            queue.write_buffer(&self.edits.buffer, 4, bytemuck::cast_slice(&self.listed));
        }
    }
}

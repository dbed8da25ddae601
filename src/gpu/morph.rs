//! What the morph passes of a batch and of a crowd share.

use super::device::{Binding, Pipelines, Slice};
use super::pose::PoseResources;
use super::wgpu;
use crate::error::Result;
use crate::kernels::layouts::mesh_planes;
use crate::kernels::sizes::WORKGROUP;
use crate::kernels::targets::{RawEdit, push_targets, target_texels};
use crate::kernels::{KernelSource, Scope};
use crate::model::Mesh;
use crate::request::{MorphEdit, Skinning};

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

/// A mesh that has been uploaded for a skinning pass.
pub(crate) struct DeviceMesh<'a> {
    pub buffer: Slice,
    pub source: KernelSource,
    /// The lanes of that kernel for each instance.
    pub lanes: usize,
    /// The weights, if there are targets to follow them.
    weights: Option<&'a Weights>,
    scope: Scope,
}

impl<'a> DeviceMesh<'a> {
    /// Without `weights` the targets are left out. With them, there is room to morph `slots` instances.
    pub fn new(
        pipelines: &Pipelines,
        mesh: &Mesh,
        (scope, skinning): (Scope, Skinning),
        weights: Option<&'a Weights>,
        slots: usize,
    ) -> Result<Self> {
        const WHAT: &str = "bytes in a mesh's buffer";
        let ((mut planes, pairs), vertices) = (mesh_planes(mesh), mesh.positions().len());
        let weights = weights.filter(|_| !mesh.targets().is_empty());
        let (mut source, mut lanes) = (KernelSource::skin(scope, skinning, pairs), vertices);
        if let Some(weights) = weights {
            mesh.check_morphs(weights.stride)?;
            push_targets(&mut planes, mesh, slots, |bytes| pipelines.check_binding(WHAT, bytes))?;
            source = KernelSource::morphed_skin(scope, skinning, pairs);
            lanes = vertices.next_multiple_of(WORKGROUP as usize);
        }
        let buffer = pipelines.constant("arcpose.mesh", WHAT, bytemuck::cast_slice(&planes))?.into();
        Ok(Self { buffer, source, lanes, weights, scope })
    }

    /// The kernel that must run before the skinning, if any, and its own bindings. It has a lane for each of the
    /// skinning's workgroups.
    pub fn lister(&self) -> Option<(KernelSource, [Binding<'_>; 2])> {
        let Weights { buffer, stride, .. } = self.weights?;
        Some((
            KernelSource::ramp_lists(self.scope, *stride),
            [Binding::Read(buffer), Binding::Write(&self.buffer)],
        ))
    }
}

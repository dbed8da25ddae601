//! A mesh on a device, and the kernels that skin it.

use super::device::{Binding, Pipelines, Slice};
use super::morph::Weights;
use super::wgpu;
use crate::compile::Texel;
use crate::error::Result;
use crate::kernels::layouts::mesh_planes;
use crate::kernels::sizes::{DUAL_BYTES, WORKGROUP, is_layered};
use crate::kernels::targets::{Footer, push_targets};
use crate::kernels::{KernelSource, MeshStorage, Scope, Textures};
use crate::model::Mesh;
use crate::request::Skinning;

/// What a skinning pass is for.
#[derive(Clone, Copy)]
pub(crate) struct Use<'a> {
    pub scope: Scope,
    pub skinning: Skinning,
    /// Without these, the targets are left out.
    pub weights: Option<&'a Weights>,
    pub slots: usize,
}

/// A mesh that has been uploaded for a skinning pass.
pub(crate) struct DeviceMesh<'a> {
    /// The lanes of the skinning kernel for each instance.
    pub lanes: usize,
    stored: Stored,
    /// Its planes of influences, and the most vectors in a delta of its targets.
    pairs: usize,
    parts: usize,
    purpose: Use<'a>,
}

enum Stored {
    Buffer(Slice),
    Textures(Box<MeshTextures>),
}

struct MeshTextures {
    footer: Footer,
    mesh: wgpu::TextureView,
    joints: wgpu::TextureView,
    lists: wgpu::TextureView,
}

/// A kernel, and its bindings after the two that share out its instances.
pub(crate) type Bound<'a> = (KernelSource, Vec<Binding<'a>>);

impl<'a> DeviceMesh<'a> {
    /// A batch gives its queue and its joints for each slot, with which the mesh can go into textures.
    pub fn new(
        pipelines: &Pipelines,
        mesh: &Mesh,
        mut purpose: Use<'a>,
        batch: Option<(&wgpu::Queue, usize)>,
    ) -> Result<Self> {
        const WHAT: &str = "bytes in a mesh's buffer";
        let ((mut planes, pairs), mut lanes) = (mesh_planes(mesh), mesh.positions().len());
        let (mut footer, mut parts) = (Footer::without_targets(mesh), 0);
        purpose.weights = purpose.weights.filter(|_| !mesh.targets().is_empty());
        if let Some(weights) = purpose.weights {
            mesh.check_morphs(weights.stride)?;
            ((footer, parts), lanes) =
                (push_targets(&mut planes, mesh)?, lanes.next_multiple_of(WORKGROUP as usize));
        }
        let lists = purpose.slots as u64 * u64::from(footer.slot_length);
        pipelines.check_binding(
            WHAT,
            (planes.len() as u64 + lists + u64::from(parts > 0)) * size_of::<Footer>() as u64,
        )?;

        let lists = lists as usize;
        let joints = batch.map_or(0, |(_, joints)| purpose.slots * joints * (DUAL_BYTES / 16));
        let has_room = pipelines.limits.max_storage_textures_per_shader_stage >= 3
            && ![planes.len(), lists, joints].into_iter().any(is_layered);
        let stored = if let Some((queue, _)) =
            batch.filter(|_| pipelines.textures == Textures::Storage && has_room)
        {
            let texels = Vec::from_iter(planes.into_iter().map(Texel));
            Stored::Textures(Box::new(MeshTextures {
                footer,
                mesh: pipelines.table(queue, "arcpose.mesh", &texels)?,
                joints: pipelines.empty_table("arcpose.joints", joints.max(1))?,
                lists: pipelines.empty_table("arcpose.lists", lists.max(1))?,
            }))
        } else {
            if parts > 0 {
                footer.lists = planes.len() as u32;
                planes.resize(planes.len() + lists, [0; 4]);
                planes.push(bytemuck::cast(footer));
            }
            Stored::Buffer(pipelines.constant("arcpose.mesh", WHAT, bytemuck::cast_slice(&planes))?.into())
        };
        Ok(Self { lanes, stored, pairs, parts, purpose })
    }

    /// The kernel that first copies `joints`, if one is needed. It has a lane for each.
    pub fn copier<'b>(&'b self, joints: &'b Slice) -> Option<Bound<'b>> {
        let Stored::Textures(textures) = &self.stored else { return None };
        let source = KernelSource::copy_joints(self.purpose.scope, self.purpose.skinning);
        Some((source, vec![Binding::Read(joints), Binding::Image(&textures.joints)]))
    }

    /// The kernel that first lists the active targets, if there are any. It has a lane for each of the skinning's
    /// workgroups.
    pub fn lister(&self) -> Option<Bound<'_>> {
        let Weights { buffer: weights, stride, .. } = self.purpose.weights?;
        let bindings = match &self.stored {
            Stored::Buffer(mesh) => vec![Binding::Read(weights), Binding::Write(mesh)],
            Stored::Textures(textures) => {
                vec![Binding::Read(weights), Binding::Table(&textures.mesh), Binding::Image(&textures.lists)]
            }
        };
        Some((KernelSource::ramp_lists(self.purpose.scope, *stride, self.storage()), bindings))
    }

    pub fn skinner<'b>(&'b self, joints: &'b Slice, vertices: &'b Slice) -> Bound<'b> {
        let bindings = match &self.stored {
            Stored::Buffer(mesh) => {
                vec![Binding::Read(joints), Binding::Read(mesh), Binding::Write(vertices)]
            }
            Stored::Textures(textures) => {
                vec![
                    Binding::Table(&textures.joints),
                    Binding::Table(&textures.mesh),
                    Binding::Write(vertices),
                    Binding::Table(&textures.lists),
                ]
            }
        };
        let Use { scope, skinning, .. } = self.purpose;
        (KernelSource::skin(scope, skinning, self.pairs, self.storage(), self.parts), bindings)
    }

    fn storage(&self) -> MeshStorage {
        match &self.stored {
            Stored::Buffer(_) => MeshStorage::Buffer,
            Stored::Textures(textures) => MeshStorage::Textures(textures.footer),
        }
    }
}

//! A mesh on a device.

use super::device::{Pipelines, Resources};
use super::weights::Weights;
use super::wgpu;
use crate::compile::Texel;
use crate::error::Result;
use crate::kernels::layouts::mesh_planes;
use crate::kernels::sizes::{DUAL_BYTES, WORKGROUP, is_layered};
use crate::kernels::targets::{Footer, push_targets, target_texels};
use crate::kernels::{MeshFeatures, Textures};
use crate::model::Mesh;
use crate::request::SkinnedVertex;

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

/// Adds to `resources` all that skinning `mesh` for some `slots` takes. Without `weights`, its targets are left out.
///
/// A batch gives its queue and its number of matrices, with which the mesh can go into textures.
pub(super) fn upload_mesh(
    pipelines: &Pipelines,
    resources: &mut Resources,
    (mesh, weights): (&Mesh, Option<&Weights>),
    slots: usize,
    batch: Option<(&wgpu::Queue, usize)>,
) -> Result<MeshFeatures> {
    const WHAT: &str = "bytes in a mesh's buffer";
    let ((mut planes, pairs), mut lanes) = (mesh_planes(mesh), mesh.positions().len());
    let bytes = slots.max(1) as u64 * lanes as u64 * size_of::<SkinnedVertex>() as u64;
    resources.set_buffer(
        "skinned",
        pipelines.storage("arcpose.vertices", "bytes in a buffer of skinned vertices", bytes)?,
    );
    let (mut footer, mut parts, mut stride) = (Footer::without_targets(mesh), 0, 0);
    if let Some(weights) = weights.filter(|_| !mesh.targets().is_empty()) {
        mesh.check_morphs(weights.stride)?;
        (footer, parts) = push_targets(&mut planes, mesh)?;
        (lanes, stride) = (lanes.next_multiple_of(WORKGROUP as usize), weights.stride);
        resources.set_buffer("weights", weights.buffer.clone());
    }
    let lists = slots as u64 * u64::from(footer.slot_length);
    pipelines.check_binding(
        WHAT,
        (planes.len() as u64 + lists + u64::from(parts > 0)) * size_of::<Footer>() as u64,
    )?;

    let (lists, joints) = (lists as usize, batch.map_or(0, |(_, matrices)| matrices * (DUAL_BYTES / 16)));
    let takes_textures = pipelines.adapter.textures == Textures::Storage
        && pipelines.limits.max_storage_textures_per_shader_stage >= 3
        && ![planes.len(), lists, joints].into_iter().any(is_layered);
    let batch = batch.filter(|_| takes_textures);
    if let Some((queue, _)) = batch {
        let texels = Vec::from_iter(planes.into_iter().map(Texel));
        resources.set_texture("mesh", pipelines.table(queue, "arcpose.mesh", &texels)?);
        resources.set_texture("joints", pipelines.empty_table("arcpose.joints", joints.max(1))?);
        resources.set_texture("lists", pipelines.empty_table("arcpose.lists", lists.max(1))?);
    } else {
        if parts > 0 {
            footer.lists = planes.len() as u32;
            planes.resize(planes.len() + lists, [0; 4]);
            planes.push(bytemuck::cast(footer));
        }
        resources
            .set_buffer("mesh", pipelines.constant("arcpose.mesh", WHAT, bytemuck::cast_slice(&planes))?);
    }
    Ok(MeshFeatures { lanes, pairs, parts, stride, footer: batch.map(|_| footer) })
}

//! Sparing Bevy the upload of matrices that the GPU is about to replace.
//!
//! Bevy uploads its whole array of joint matrices in each frame, which for a crowd is many megabytes. So the array is
//! kept from it for that moment, and only the matrices of the skins that Bevy animates itself are uploaded.

use std::ops::Range;

use bevy::mesh::skinning::SkinnedMesh;
use bevy::pbr::{MAX_JOINTS, SkinUniforms};
use bevy::prelude::*;
use bevy::render::Extract;
use bevy::render::renderer::RenderQueue;

use crate::parts::AnimatedMesh;

/// Skins with fewer matrices than this between them are uploaded in one write.
const LEAST_GAP: usize = 256;

#[derive(Resource, Default)]
pub(super) struct SkinUpload {
    /// Where the matrices of Bevy's own skins are, in ascending order.
    others: Vec<Range<usize>>,
    /// Bevy's array while it is withheld, and otherwise the short one that stands in for it.
    spare: Vec<Mat4>,
    is_withheld: bool,
}

type OtherSkins<'w, 's> = Query<'w, 's, (Entity, &'static SkinnedMesh), Without<AnimatedMesh>>;

pub(super) fn find_other_skins(
    mut upload: ResMut<SkinUpload>,
    skins: Res<SkinUniforms>,
    meshes: Extract<OtherSkins>,
) {
    let others = &mut upload.others;
    others.clear();
    others.extend(meshes.iter().filter_map(|(entity, mesh)| {
        let first = skins.skin_index(entity.into())? as usize;
        Some(first..first + mesh.joints.len())
    }));
    others.sort_unstable_by_key(|range| range.start);
    others.dedup_by(|next, last| {
        let is_near = next.start < last.end + LEAST_GAP;
        if is_near {
            last.end = last.end.max(next.end);
        }
        is_near
    });
}

pub(super) fn withhold_matrices(upload: ResMut<SkinUpload>, skins: ResMut<SkinUniforms>) {
    let (upload, skins) = (upload.into_inner(), skins.into_inner());
    // Bevy must see the whole array when its buffers have to grow.
    let (count, capacity) =
        (skins.current_staging_buffer.len(), skins.current_buffer.size() as usize / size_of::<Mat4>());
    upload.is_withheld = count > 0 && count + MAX_JOINTS <= capacity;
    if upload.is_withheld {
        // With no matrix at all, Bevy would not swap this frame's buffer with the last one's.
        upload.spare.resize(1, Mat4::IDENTITY);
        std::mem::swap(&mut upload.spare, &mut skins.current_staging_buffer);
    }
}

pub(super) fn upload_other_skins(
    upload: ResMut<SkinUpload>,
    skins: ResMut<SkinUniforms>,
    queue: Res<RenderQueue>,
) {
    let (upload, skins) = (upload.into_inner(), skins.into_inner());
    if !upload.is_withheld {
        return;
    }
    std::mem::swap(&mut upload.spare, &mut skins.current_staging_buffer);
    for range in &upload.others {
        let matrices = skins.current_staging_buffer.get(range.clone()).unwrap_or_default();
        let offset = (range.start * size_of::<Mat4>()) as u64;
        queue.write_buffer(&skins.current_buffer, offset, bytemuck::cast_slice(matrices));
    }
}

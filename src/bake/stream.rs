//! A bake's frames, computed a chunk at a time.

use glam::Quat;

use super::frames::Frames;
use super::manifest::Manifest;
use super::options::Content;
use crate::engine::Animator;
use crate::error::Result;
use crate::request::{MergedMesh, Skinning};

/// Floats in a local transform: translation, rotation and scale.
pub(super) const LOCAL_FLOATS: usize = 10;

/// Computes a bake's frames for the writer of a format.
pub(super) struct FrameStream<'a> {
    pub frames: &'a Frames,
    pub manifest: &'a Manifest,
    /// The mesh to skin, if the frames hold vertices.
    pub mesh: Option<&'a (MergedMesh, Skinning)>,
    pub animator: Animator<'a>,
    /// Is told how many frames are done.
    pub progress: &'a mut dyn FnMut(u64),
}

impl FrameStream<'_> {
    /// Gives `sink` the number of a chunk's first frame and its floats, in the manifest's shape.
    pub fn for_each_chunk(&mut self, mut sink: impl FnMut(u64, &[f32]) -> Result<()>) -> Result<()> {
        let Self { frames, manifest, mesh, .. } = *self;
        let each = manifest.layout.shape[1..].iter().product::<u64>() as usize;
        let mut emit = |first: usize, floats: &[f32]| {
            crate::error::check_results(floats, each, |frame| frames.place((first + frame) as u64))?;
            sink(first as u64, floats).map(|()| (self.progress)((first + floats.len() / each) as u64))
        };
        let mut packed = Vec::new();
        if let Some((merged, skinning)) = mesh {
            self.animator.stream_vertices(&merged.mesh, *skinning, frames.instances(), |first, vertices| {
                packed.clear();
                packed.extend(vertices.iter().flat_map(|vertex| vertex.position.to_array()));
                emit(first, &packed)
            })
        } else if manifest.layout.content == Content::Local {
            let mut before = vec![Quat::IDENTITY; manifest.joints.len()];
            self.animator.stream_local_poses(frames.instances(), |first, poses| {
                packed.clear();
                for (frame, poses) in poses.chunks_exact(before.len()).enumerate() {
                    if frames.locate((first + frame) as u64).1 == 0 {
                        before.fill(Quat::IDENTITY);
                    }
                    // Signs follow on from frame to frame, for readers that interpolate naively.
                    for (pose, before) in poses.iter().zip(&mut before) {
                        *before =
                            if before.dot(pose.rotation) < 0.0 { -pose.rotation } else { pose.rotation };
                        packed.extend(pose.translation.to_array());
                        packed.extend(before.to_array());
                        packed.extend(pose.scale.to_array());
                    }
                }
                emit(first, &packed)
            })
        } else {
            self.animator.stream(frames.instances(), emit)
        }
    }
}

/// `floats` as the little-endian bytes that every format here stores.
pub(super) fn little_endian(floats: &[f32]) -> std::borrow::Cow<'_, [u8]> {
    if cfg!(target_endian = "little") {
        bytemuck::cast_slice(floats).into()
    } else {
        floats.iter().flat_map(|float| float.to_le_bytes()).collect()
    }
}

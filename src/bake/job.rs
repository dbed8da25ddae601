//! A bake, from its plan to its files.

use std::io::Write;
use std::path::Path;

use glam::Quat;

use super::atlas::Atlas;
use super::frames::{Frames, joints, vertex_runs};
use super::manifest::{DataLayout, Manifest};
use super::staged::Staged;
use super::{Content, Format, Options, glb, npy, texture};
use crate::engine::{Animator, Engine};
use crate::error::{At, Error, Result, check_limit};
use crate::import::Asset;
use crate::request::{MergedMesh, Output, Skinning};
use crate::warning::{Warning, WarningKind};

/// Floats in a local transform: translation, rotation and scale.
pub(super) const LOCAL_FLOATS: usize = 10;

/// A checked request whose size is known. Nothing is computed until [`Self::write`].
#[derive(Debug)]
pub struct Bake<'a> {
    pub(super) asset: &'a Asset,
    pub(super) frames: Frames,
    pub(super) manifest: Manifest,
    /// The clips are baked whole, so channels that run beside them stay in step.
    pub(super) whole_clips: bool,
    output: Output,
    mesh: Option<(MergedMesh, Skinning)>,
    bytes: u64,
}

/// What a bake wrote.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The manifest, as it lies beside the file.
    pub manifest: Manifest,
    /// Doubtful curves, and whatever the file leaves out.
    pub warnings: Vec<Warning>,
}

impl<'a> Bake<'a> {
    /// Plans the bake. An absurd size, or frames that no texture of the allowed side holds, are an error.
    pub fn new(asset: &'a Asset, format: Format, options: &Options) -> Result<Self> {
        options.check(format)?;
        let character = asset.character();
        let content = options.content.unwrap_or(match format {
            Format::Glb => Content::Local,
            _ if character.skins().is_empty() && options.skin.is_none() => Content::Model,
            _ => Content::Skinning,
        });
        let skin = (content == Content::Skinning).then(|| options.skin.unwrap_or(0));
        let listed = match skin {
            Some(skin) => character.skin(skin)?.joints().to_vec(),
            None => (0..character.skeleton().nodes().len()).collect(),
        };
        let mesh = (content == Content::Vertices).then(|| character.merged_mesh()).transpose()?;
        let frames = Frames::new(character, options, options.looping && format != Format::Glb)?;
        let shape = match &mesh {
            Some(merged) => vec![frames.count, merged.mesh.positions().len() as u64, 3],
            None if content == Content::Local => vec![frames.count, listed.len() as u64, LOCAL_FLOATS as u64],
            None => vec![frames.count, listed.len() as u64, 3, 4],
        };

        let atlas = format.is_texture().then(|| Atlas::fit(frames.count, listed.len(), options.max_side));
        let (atlas, bits) = (atlas.transpose()?, if options.half { 16 } else { 32 });
        let bytes = match atlas {
            Some(atlas) => atlas.texels().saturating_mul(4 * u64::from(bits) / 8),
            None if format == Format::Glb => glb::estimate(asset, &frames)?,
            None => shape.iter().product::<u64>() * 4,
        };
        check_limit("bytes in a bake", bytes, options.max_bytes)?;

        let (width, height) = (atlas.map(|atlas| atlas.width), atlas.map(|atlas| atlas.height));
        let manifest = Manifest {
            format_version: Manifest::VERSION,
            layout: DataLayout { format, content, skin, bits, shape, width, height, rounding_error: None },
            joints: joints(character.skeleton(), &listed),
            clips: frames.clips.clone(),
            primitives: if mesh.is_some() { vertex_runs(character.primitives()?) } else { Vec::new() },
        };
        Ok(Self {
            asset,
            frames,
            manifest,
            whole_clips: options.start == 0.0 && options.end.is_none(),
            output: mesh.as_ref().map_or(skin.map_or_else(Output::model, Output::skin), |m| m.output.clone()),
            mesh: mesh.map(|mesh| (mesh, options.skinning)),
            bytes,
        })
    }

    /// The size of the file, without its header. For a `.glb` it is an estimate.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// The frames in all clips.
    pub fn frames(&self) -> u64 {
        self.frames.count
    }

    /// Writes the file at `path` and its manifest beside it, and tells `progress` the frames done so far.
    ///
    /// Both are written under temporary names and then renamed, so an earlier file stays whole whatever
    /// happens. A path that is one of the [asset's files](Asset::files) is refused.
    pub fn write(
        &self,
        engine: &Engine,
        path: impl AsRef<Path>,
        mut progress: impl FnMut(u64),
    ) -> Result<Report> {
        let path = path.as_ref();
        let mut data = Staged::new(path, self.asset.files())?;
        let mut beside = Staged::new(&Manifest::path_for(path), self.asset.files())?;
        let animator = engine.animator(self.asset.character(), &self.output)?;
        let mut report = Report { manifest: self.manifest.clone(), warnings: animator.warnings().to_vec() };
        let mut sampler = Sampler { bake: self, animator, progress: &mut progress };
        let layout = &mut report.manifest.layout;
        let written = match layout.format {
            Format::Npy => npy::write(&mut sampler, &mut data.file),
            Format::Exr | Format::Ktx2 => texture::write(&mut sampler, layout, &mut data.file),
            Format::Glb => glb::write(&mut sampler, &mut report.warnings, &mut data.file),
        };
        written.at(|| path.display())?;
        let nodes = self.asset.character().skeleton().nodes();
        let lost = layout.content == Content::Local
            && (layout.format != Format::Glb || self.asset.document.is_none());
        if let Some(node) = nodes.iter().position(|node| node.is_sheared()).filter(|_| lost) {
            let warning =
                Warning::new(WarningKind::LeftOut, "a local transform cannot hold its matrix's shear");
            report.warnings.push(warning.at(self.asset.character().skeleton().place(node)));
        }
        let json = serde_json::to_string_pretty(&report.manifest).map_err(Error::invalid)?;
        writeln!(beside.file, "{json}").at(|| Manifest::path_for(path).display().to_string())?;
        Staged::commit([data, beside]).map(|()| report)
    }
}

/// Computes a bake's frames for the writer of a format.
pub(super) struct Sampler<'a> {
    pub bake: &'a Bake<'a>,
    animator: Animator<'a>,
    progress: &'a mut dyn FnMut(u64),
}

impl Sampler<'_> {
    /// Gives `sink` the number of a chunk's first frame and its floats, in the manifest's shape.
    pub fn stream(&mut self, mut sink: impl FnMut(u64, &[f32]) -> Result<()>) -> Result<()> {
        let Bake { frames, manifest, mesh, .. } = self.bake;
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

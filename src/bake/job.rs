//! A bake, from its plan to its files.

use std::io::Write;
use std::path::Path;

use super::atlas::Atlas;
use super::frames::{Frames, joints, vertex_runs};
use super::manifest::{DataLayout, Manifest};
use super::options::{Content, Format, Options};
use super::staged::Staged;
use super::stream::{FrameStream, LOCAL_FLOATS};
use super::{glb, npy, texture};
use crate::engine::Engine;
use crate::error::{At, Error, Result, check_limit};
use crate::import::Asset;
use crate::request::{MergedMesh, Output, Skinning};
use crate::warning::{Warning, WarningKind};

/// A checked request whose size is known. Nothing is computed until [`Self::write`].
#[derive(Debug)]
#[doc(alias = "VAT", alias = "animation texture")]
pub struct Bake<'a> {
    asset: &'a Asset,
    frames: Frames,
    manifest: Manifest,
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
    /// happens. Temporary files that a killed bake to `path` left are removed. A path that is one of the
    /// [asset's files](Asset::files) is refused.
    pub fn write(
        &self,
        engine: &Engine,
        path: impl AsRef<Path>,
        mut progress: impl FnMut(u64),
    ) -> Result<Report> {
        let path = path.as_ref();
        let mut data = Staged::new(path, self.asset.files())?;
        let mut beside = data.companion(&Manifest::path_for(path), self.asset.files())?;
        let animator = engine.animator(self.asset.character(), &self.output)?;
        let mut report = Report { manifest: self.manifest.clone(), warnings: animator.warnings().to_vec() };
        let (frames, manifest, mesh) = (&self.frames, &self.manifest, self.mesh.as_ref());
        let mut stream = FrameStream { frames, manifest, mesh, animator, progress: &mut progress };
        let layout = &mut report.manifest.layout;
        let written = match layout.format {
            Format::Npy => npy::write(&mut stream, &mut data.file),
            Format::Exr | Format::Ktx2 => texture::write(&mut stream, self.bytes, layout, &mut data.file),
            Format::Glb => glb::write(self.asset, &mut stream, &mut report.warnings, &mut data.file),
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

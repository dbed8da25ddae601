//! What to bake, and into what.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::request::Skinning;

/// The kind of file to write.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    /// A NumPy array.
    Npy,
    /// A bone texture, as OpenEXR.
    Exr,
    /// A bone texture, as KTX 2.
    Ktx2,
    /// The input with its clips resampled, as binary glTF.
    Glb,
}

impl Format {
    /// The format that the extension of `path` names, in any letter case.
    pub fn of(path: impl AsRef<Path>) -> Option<Self> {
        let extension = path.as_ref().extension()?;
        let all = [Self::Npy, Self::Exr, Self::Ktx2, Self::Glb];
        all.into_iter().find(|format| extension.eq_ignore_ascii_case(format.extension()))
    }

    /// The extension, without its dot.
    pub const fn extension(self) -> &'static str {
        match self {
            Self::Npy => "npy",
            Self::Exr => "exr",
            Self::Ktx2 => "ktx2",
            Self::Glb => "glb",
        }
    }

    pub(super) fn is_texture(self) -> bool {
        matches!(self, Self::Exr | Self::Ktx2)
    }
}

/// What each frame holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Content {
    /// The skinning matrices of one skin.
    Skinning,
    /// The model matrix of every node.
    Model,
    /// Translation, rotation and scale of every node. Not for textures.
    Local,
    /// The position of every vertex. For `.npy` only.
    Vertices,
}

/// The choices of a [`Bake`](super::Bake). To choose a curve, set it on the character first.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(super) clips: Option<Vec<usize>>,
    pub(super) fps: f64,
    pub(super) start: f64,
    pub(super) end: Option<f64>,
    pub(super) looping: bool,
    pub(super) content: Option<Content>,
    pub(super) skin: Option<usize>,
    pub(super) skinning: Skinning,
    pub(super) half: bool,
    pub(super) max_side: u32,
    pub(super) max_bytes: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            clips: None,
            fps: 30.0,
            start: 0.0,
            end: None,
            looping: false,
            content: None,
            skin: None,
            skinning: Skinning::Linear,
            half: false,
            max_side: 8192,
            max_bytes: 32 << 30,
        }
    }
}

impl Options {
    /// Bakes these clips, in this order, instead of all.
    pub fn clips(self, clips: impl IntoIterator<Item = usize>) -> Self {
        Self { clips: Some(clips.into_iter().collect()), ..self }
    }

    /// Sets the frames per second, which are 30 otherwise.
    pub fn fps(self, fps: f64) -> Self {
        Self { fps, ..self }
    }

    /// Starts each clip at this many seconds.
    pub fn start(self, start: f64) -> Self {
        Self { start, ..self }
    }

    /// Ends each clip at this many seconds, if it is longer.
    pub fn end(self, end: f64) -> Self {
        Self { end: Some(end), ..self }
    }

    /// Leaves out each clip's last frame, which in a loop repeats its first. A `.glb` keeps it, since a
    /// glTF clip ends at its last key.
    pub fn looping(self, looping: bool) -> Self {
        Self { looping, ..self }
    }

    /// Sets what a frame holds. By default: skinning matrices, or model matrices where there is no skin.
    pub fn content(self, content: Content) -> Self {
        Self { content: Some(content), ..self }
    }

    /// Sets the skin of [`Content::Skinning`], which is 0 otherwise.
    pub fn skin(self, skin: usize) -> Self {
        Self { skin: Some(skin), ..self }
    }

    /// Sets how [`Content::Vertices`] are skinned.
    pub fn skinning(self, skinning: Skinning) -> Self {
        Self { skinning, ..self }
    }

    /// Stores a texture in 16-bit floats. A value beyond ±65,504 is then an error.
    pub fn half(self, half: bool) -> Self {
        Self { half, ..self }
    }

    /// Sets the most texels on either side of a texture, which are 8,192 otherwise.
    pub fn max_side(self, max_side: u32) -> Self {
        Self { max_side, ..self }
    }

    /// Sets the size past which a bake is refused before it starts, which is 32 GiB otherwise.
    pub fn max_bytes(self, max_bytes: u64) -> Self {
        Self { max_bytes, ..self }
    }

    /// Checks the options by themselves, before there is a character.
    pub fn check(&self, format: Format) -> Result<()> {
        let matrices = matches!(self.content, None | Some(Content::Skinning | Content::Model));
        let cause = if !(self.fps > 0.0 && self.fps.is_finite()) {
            format!("the rate must be positive and finite, not {} fps", self.fps)
        } else if !self.start.is_finite() || self.end.is_some_and(f64::is_nan) {
            "the time range is not finite".into()
        } else if let Some(end) = self.end.filter(|&end| end < self.start) {
            format!("the time range ends at {end} s, before its start at {} s", self.start)
        } else if self.clips.as_ref().is_some_and(Vec::is_empty) {
            "the list of clips is empty".into()
        } else if self.half && !format.is_texture() {
            "16-bit floats are for .exr and .ktx2 only".into()
        } else if format.is_texture() && !matrices {
            "a texture holds skinning or model matrices; bake local transforms or vertices to .npy".into()
        } else if format == Format::Glb && self.content.is_some_and(|content| content != Content::Local) {
            "a .glb holds local transforms; bake matrices or vertices to .npy".into()
        } else if self.skin.is_some()
            && (format == Format::Glb || self.content.is_some_and(|content| content != Content::Skinning))
        {
            "a skin is chosen for skinning matrices only".into()
        } else if self.skinning != Skinning::Linear && self.content != Some(Content::Vertices) {
            "a way of skinning is chosen for vertices only".into()
        } else {
            return Ok(());
        };
        Err(Error::invalid(cause))
    }
}

//! The JSON beside each baked file. It is a stored format: fields may be added, and none may change.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Content, Format};
use crate::error::{At, Error, ErrorKind, Result};

/// What a baked file holds, and where in it each clip is.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Manifest {
    /// The version of the manifest and of the layouts that it describes.
    pub format_version: u32,
    /// How the values lie in the file.
    pub layout: DataLayout,
    /// What each matrix or transform of a frame belongs to. For vertices, every node.
    pub joints: Vec<Joint>,
    /// The clips, in the order of their frames.
    pub clips: Vec<BakedClip>,
    /// For vertices, the primitive that each run of them comes from.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub primitives: Vec<VertexRun>,
}

/// How the values lie in a baked file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DataLayout {
    /// The kind of file.
    pub format: Format,
    /// What each frame holds.
    pub content: Content,
    /// The skin of skinning matrices.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub skin: Option<usize>,
    /// Bits in each float: 32 or 16.
    pub bits: u32,
    /// The values as an array, frames first.
    pub shape: Vec<u64>,
    /// A texture's width in texels.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub width: Option<u32>,
    /// A texture's height in texels.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub height: Option<u32>,
    /// The most that rounding to 16 bits changed any value.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rounding_error: Option<f64>,
}

/// One joint or node.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Joint {
    /// The name, which may be empty or repeated.
    pub name: String,
    /// The place in this list of its nearest ancestor that is in the list.
    pub parent: Option<usize>,
    /// Its index among the nodes of the input.
    pub node: usize,
}

/// One clip's frames. Frame i is the pose at `start + min(i / fps, duration)` seconds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BakedClip {
    /// The name, which may be empty or repeated.
    pub name: String,
    /// The index of its first frame in the file.
    pub first_frame: u64,
    /// How many frames it has.
    pub frame_count: u64,
    /// Frames per second.
    pub fps: f64,
    /// The time in the source clip of the first frame.
    pub start: f64,
    /// Seconds from the first frame to the end.
    pub duration: f64,
    /// Whether the frame at the end is left out, so that the last frame leads back to the first.
    pub looping: bool,
    /// The clip's events within the part that was baked, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub events: Vec<BakedEvent>,
}

/// One [`Event`](crate::Event) of a baked clip.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BakedEvent {
    /// The name, which may be empty or repeated.
    pub name: String,
    /// Seconds from the clip's first frame.
    pub time: f64,
}

/// The vertices of one primitive.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct VertexRun {
    /// The node that holds the mesh.
    pub node: usize,
    /// The primitive's place in that mesh.
    pub primitive: usize,
    /// The index of its first vertex in a frame.
    pub first_vertex: usize,
    /// How many vertices it has.
    pub vertex_count: usize,
}

impl Manifest {
    /// The format version that this release writes. It reads this one and every earlier one.
    pub const VERSION: u32 = 1;

    /// Where the manifest of `output` is: the same path with `.json` appended.
    pub fn path_for(output: impl AsRef<Path>) -> PathBuf {
        let mut path = output.as_ref().as_os_str().to_owned();
        path.push(".json");
        path.into()
    }

    /// Reads the manifest of the baked file at `output`.
    pub fn beside(output: impl AsRef<Path>) -> Result<Self> {
        let path = Self::path_for(output);
        let json = std::fs::read(&path).map_err(Error::from);
        json.and_then(|json| Self::parse(&json)).at(|| path.display())
    }

    /// Reads a manifest's JSON. One from a later format version is an error.
    pub fn parse(json: &[u8]) -> Result<Self> {
        #[derive(Deserialize)]
        struct Header {
            format_version: u32,
        }
        let invalid = |error: serde_json::Error| Error::invalid(format!("bad manifest: {error}"));
        match serde_json::from_slice::<Header>(json).map_err(invalid)?.format_version {
            1..=Self::VERSION => serde_json::from_slice(json).map_err(invalid),
            other => {
                let cause =
                    format!("the format version is {other}, and this release reads 1 to {}", Self::VERSION);
                Err(ErrorKind::Unsupported(cause).into())
            }
        }
    }
}

impl BakedClip {
    /// Seconds from the first frame to `frame`.
    pub(super) fn elapsed(&self, frame: u64) -> f64 {
        (frame as f64 / self.fps).min(self.duration)
    }
}

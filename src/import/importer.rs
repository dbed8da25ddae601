//! Reading a file, and telling its format.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::access::Access;
use super::asset::Asset;
use crate::error::{At, ErrorKind, Result};
use crate::limits::Limits;

/// Reads files under chosen limits, with access to chosen buffers.
///
/// By default a glTF file can refer only to files in its own folder or below it. Nothing is ever
/// fetched from a network.
///
/// ```
/// let bvh = "HIERARCHY\nROOT hips\n{\nOFFSET 0 1 0\nCHANNELS 1 Yrotation\n}\n\
///            MOTION\nFrames: 2\nFrame Time: 0.5\n0\n90\n";
/// let asset = arcpose::import::Importer::default().parse(bvh.as_bytes())?;
/// assert_eq!(asset.character().clips()[0].duration(), 0.5);
/// # Ok::<(), arcpose::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Importer {
    access: Access,
}

impl Importer {
    /// Sets the limits.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.access.limits = limits;
        self
    }

    /// Lets a glTF file refer to files in `folder` or below it too.
    pub fn allow_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.access.folders.push(folder.into());
        self
    }

    /// Supplies the content of a buffer or image, by its URI as the glTF file spells it.
    pub fn supply(mut self, uri: impl Into<String>, bytes: impl Into<Arc<[u8]>>) -> Self {
        self.access.supplied.insert(uri.into(), bytes.into());
        self
    }

    /// Reads the file at `path`. Errors start with the path.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Asset> {
        let path = path.as_ref();
        let asset = self.access.read(path, 0).and_then(|bytes| self.import(&bytes, Some(path)));
        let mut asset = asset.at(|| path.display())?;
        asset.files.insert(0, path.into());
        Ok(asset)
    }

    /// Reads a file from its bytes. It has no folder, so any other buffer must be [supplied](Self::supply).
    pub fn parse(&self, bytes: &[u8]) -> Result<Asset> {
        self.access.limits.check_file_bytes(bytes.len() as u64)?;
        self.import(bytes, None)
    }

    fn import(&self, bytes: &[u8], path: Option<&Path>) -> Result<Asset> {
        if let Some(cause) = foreign_format(bytes) {
            return Err(ErrorKind::Unsupported(cause.into()).into());
        }
        // A file that was cut within its magic number is one too.
        if bytes.starts_with(b"ARCPOSE") || !bytes.is_empty() && b"ARCPOSE".starts_with(bytes) {
            return self.packed(bytes);
        }
        #[cfg(any(feature = "gltf", feature = "bvh", feature = "fbx"))]
        return super::interchange::import(&self.access, bytes, path);
        #[cfg(not(any(feature = "gltf", feature = "bvh", feature = "fbx")))]
        {
            let _ = path;
            let cause = "this is no .arcpose file, and this build lacks the `gltf`, `fbx` and `bvh` features";
            Err(ErrorKind::Unsupported(cause.into()).into())
        }
    }

    #[cfg(feature = "packed")]
    fn packed(&self, bytes: &[u8]) -> Result<Asset> {
        let mut reader = crate::packed::Reader::with_limits(std::io::Cursor::new(bytes), self.access.limits)?;
        reader.character_and_graphs().map(|(character, graphs)| Asset { graphs, ..character.into() })
    }

    #[cfg(not(feature = "packed"))]
    fn packed(&self, _: &[u8]) -> Result<Asset> {
        let cause = "this is an .arcpose file, and this build lacks the `packed` feature";
        Err(ErrorKind::Unsupported(cause.into()).into())
    }
}

/// What to say of a file that people mistake for one of ours.
fn foreign_format(bytes: &[u8]) -> Option<&'static str> {
    let known: [(&[u8], &str); 3] = [
        (b"version https://git-lfs", "this is a Git LFS pointer; fetch the file with `git lfs pull`"),
        (b"PK\x03\x04", "this is a ZIP archive; unpack it first"),
        (b"\x1f\x8b", "this is compressed with gzip; unpack it first"),
    ];
    known.into_iter().find(|(magic, _)| bytes.starts_with(magic)).map(|(_, cause)| cause)
}

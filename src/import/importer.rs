//! Reading a file, and telling its format.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::access::Access;
use super::{Asset, Limits, text};
use crate::error::{At, Error, ErrorKind, Result};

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
        if bytes.starts_with(b"glTF") {
            return self.gltf(bytes, path);
        }
        if bytes.starts_with(b"Kaydara FBX") {
            return self.fbx(bytes);
        }
        let mut warnings = Vec::new();
        let decoded = text::decode(bytes, &mut warnings)?;
        let content = text::trim(&decoded);
        let start = content.trim_start();
        let starts = |word: &str| start.get(..word.len()).is_some_and(|s| s.eq_ignore_ascii_case(word));
        let mut asset = if starts("{") {
            self.gltf(content.as_bytes(), path)?
        } else if starts("HIERARCHY") {
            self.bvh(content, path)?
        } else if starts("; FBX") || starts_as_fbx(start) {
            // ufbx ends a comment only at a line feed.
            let lines =
                if content.contains('\n') { Cow::from(content) } else { content.replace('\r', "\n").into() };
            self.fbx(lines.as_bytes())?
        } else if start.is_empty() {
            return Err(Error::invalid("the file is empty"));
        } else {
            let start = text::excerpt(start);
            return Err(Error::invalid(format!(
                "this is neither glTF nor BVH nor FBX: it starts with {start}"
            )));
        };
        asset.character.warnings.splice(..0, warnings);
        Ok(asset)
    }

    #[cfg(feature = "gltf")]
    fn gltf(&self, bytes: &[u8], path: Option<&Path>) -> Result<Asset> {
        super::gltf::import(&self.access, bytes, path)
    }

    #[cfg(not(feature = "gltf"))]
    fn gltf(&self, _: &[u8], _: Option<&Path>) -> Result<Asset> {
        Err(ErrorKind::Unsupported("this is glTF, and this build lacks the `gltf` feature".into()).into())
    }

    #[cfg(feature = "fbx")]
    fn fbx(&self, bytes: &[u8]) -> Result<Asset> {
        super::fbx::import(bytes, &self.access.limits).map(Asset::from)
    }

    #[cfg(not(feature = "fbx"))]
    fn fbx(&self, _: &[u8]) -> Result<Asset> {
        Err(ErrorKind::Unsupported("this is FBX, and this build lacks the `fbx` feature".into()).into())
    }

    #[cfg(feature = "bvh")]
    fn bvh(&self, content: &str, path: Option<&Path>) -> Result<Asset> {
        // BVH has no name for its clip, so the file lends its own.
        let name = path.and_then(Path::file_stem).unwrap_or_default().to_string_lossy();
        super::bvh::import(content, &name, &self.access.limits).map(Asset::from)
    }

    #[cfg(not(feature = "bvh"))]
    fn bvh(&self, _: &str, _: Option<&Path>) -> Result<Asset> {
        Err(ErrorKind::Unsupported("this is BVH, and this build lacks the `bvh` feature".into()).into())
    }
}

/// Whether the first line that is no comment opens the header of an ASCII FBX file.
fn starts_as_fbx(text: &str) -> bool {
    let mut lines = text.split(['\n', '\r']).map(str::trim_start);
    lines
        .find(|line| !line.is_empty() && !line.starts_with(';'))
        .is_some_and(|line| line.starts_with("FBXHeaderExtension"))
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

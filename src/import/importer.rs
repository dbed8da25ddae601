//! Reading a file, and telling its format.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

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
    pub(super) limits: Limits,
    pub(super) folders: Vec<PathBuf>,
    pub(super) supplied: BTreeMap<String, Arc<[u8]>>,
}

impl Importer {
    /// Sets the limits.
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Lets a glTF file refer to files in `folder` or below it too.
    pub fn allow_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.folders.push(folder.into());
        self
    }

    /// Supplies the content of a buffer or image, by its URI as the glTF file spells it.
    pub fn supply(mut self, uri: impl Into<String>, bytes: impl Into<Arc<[u8]>>) -> Self {
        self.supplied.insert(uri.into(), bytes.into());
        self
    }

    /// Reads the file at `path`. Errors start with the path.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Asset> {
        let path = path.as_ref();
        let asset = self.read(path, 0).and_then(|bytes| self.import(&bytes, Some(path)));
        let mut asset = asset.at(|| path.display())?;
        asset.files.insert(0, path.into());
        Ok(asset)
    }

    /// Reads a file from its bytes. It has no folder, so any other buffer must be [supplied](Self::supply).
    pub fn parse(&self, bytes: &[u8]) -> Result<Asset> {
        self.limits.check_file_bytes(bytes.len() as u64)?;
        self.import(bytes, None)
    }

    /// The bytes at `path`, if the limit leaves room for them after `used` bytes.
    pub(super) fn read(&self, path: &Path, used: u64) -> Result<Vec<u8>> {
        let (file, mut bytes) = (File::open(path)?, Vec::new());
        let size = file.metadata()?.len();
        self.limits.check_file_bytes(used.saturating_add(size))?;
        bytes.try_reserve_exact(size as usize).map_err(std::io::Error::from)?;
        // A pipe has no size, and a file can grow.
        file.take((self.limits.file_bytes - used).saturating_add(1)).read_to_end(&mut bytes)?;
        self.limits.check_file_bytes(used + bytes.len() as u64)?;
        Ok(bytes)
    }

    fn import(&self, bytes: &[u8], path: Option<&Path>) -> Result<Asset> {
        if let Some(cause) = foreign_format(bytes) {
            return Err(ErrorKind::Unsupported(cause.into()).into());
        }
        if bytes.starts_with(b"glTF") {
            return self.gltf(bytes, path);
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
        } else if start.is_empty() {
            return Err(Error::invalid("the file is empty"));
        } else {
            let start = text::excerpt(start);
            return Err(Error::invalid(format!("this is neither glTF nor BVH: it starts with {start}")));
        };
        asset.character.warnings.splice(..0, warnings);
        Ok(asset)
    }

    #[cfg(feature = "gltf")]
    fn gltf(&self, bytes: &[u8], path: Option<&Path>) -> Result<Asset> {
        super::gltf::import(self, bytes, path)
    }

    #[cfg(not(feature = "gltf"))]
    fn gltf(&self, _: &[u8], _: Option<&Path>) -> Result<Asset> {
        Err(ErrorKind::Unsupported("this is glTF, and this build lacks the `gltf` feature".into()).into())
    }

    #[cfg(feature = "bvh")]
    fn bvh(&self, content: &str, path: Option<&Path>) -> Result<Asset> {
        // BVH has no name for its clip, so the file lends its own.
        let name = path.and_then(Path::file_stem).unwrap_or_default().to_string_lossy();
        super::bvh::import(content, &name, &self.limits).map(Asset::from)
    }

    #[cfg(not(feature = "bvh"))]
    fn bvh(&self, _: &str, _: Option<&Path>) -> Result<Asset> {
        Err(ErrorKind::Unsupported("this is BVH, and this build lacks the `bvh` feature".into()).into())
    }
}

/// What to say of a file that people mistake for one of ours.
fn foreign_format(bytes: &[u8]) -> Option<&'static str> {
    let known: [(&[u8], &str); 5] = [
        (b"Kaydara FBX", "this is FBX; export it as glTF or BVH"),
        (b"; FBX", "this is FBX; export it as glTF or BVH"),
        (b"version https://git-lfs", "this is a Git LFS pointer; fetch the file with `git lfs pull`"),
        (b"PK\x03\x04", "this is a ZIP archive; unpack it first"),
        (b"\x1f\x8b", "this is compressed with gzip; unpack it first"),
    ];
    known.into_iter().find(|(magic, _)| bytes.starts_with(magic)).map(|(_, cause)| cause)
}

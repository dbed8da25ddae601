//! What an import may read, and how much.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::Result;
use crate::limits::Limits;

/// The settings of an importer, which the reader of each format is given.
#[derive(Clone, Debug, Default)]
pub(super) struct Access {
    pub limits: Limits,
    /// Folders that a glTF file may refer to, besides its own.
    pub folders: Vec<PathBuf>,
    /// The caller's buffers and images, by their URIs.
    pub supplied: BTreeMap<String, Arc<[u8]>>,
}

impl Access {
    /// The bytes at `path`, if the limit leaves room for them after `used` bytes.
    pub fn read(&self, path: &Path, used: u64) -> Result<Vec<u8>> {
        let (file, mut bytes) = (File::open(path)?, Vec::new());
        let size = file.metadata()?.len();
        self.limits.check_file_bytes(used.saturating_add(size))?;
        bytes.try_reserve_exact(size as usize).map_err(std::io::Error::from)?;
        // A pipe has no size, and a file can grow.
        file.take((self.limits.file_bytes - used).saturating_add(1)).read_to_end(&mut bytes)?;
        self.limits.check_file_bytes(used + bytes.len() as u64)?;
        Ok(bytes)
    }
}

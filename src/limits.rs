//! How much a file may ask for.

use crate::error::{Result, check_limit};

/// Bounds on what one import reads and builds. Past one, the import stops with an error that names it.
///
/// ```
/// use arcpose::import::{Importer, Limits};
///
/// let mut limits = Limits::default();
/// limits.file_bytes = 16;
/// let error = Importer::default().limits(limits).parse(&[b' '; 17]).unwrap_err();
/// assert_eq!(error.to_string(), "over the limit on file bytes: 17 needed, 16 allowed");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The file and the buffers beside it, together. 1 GiB by default.
    pub file_bytes: u64,
    /// Nodes or joints: 16,384 by default. No skeleton has more than
    /// [`Skeleton::MAX_NODES`](crate::Skeleton::MAX_NODES).
    pub nodes: u64,
    /// Nodes on the longest path from a root. 4,096 by default.
    pub depth: u64,
    /// Keys in all tracks of all clips, compressed or not. 50 million by default.
    pub keys: u64,
    /// All that a glTF file's buffers are decompressed and decoded to, or the scene and meshes of an FBX or
    /// `.arcpose` file, and 64 bytes for each node in each clip. 2 GiB by default.
    pub decoded_bytes: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { file_bytes: 1 << 30, nodes: 16_384, depth: 4096, keys: 50_000_000, decoded_bytes: 2 << 30 }
    }
}

impl Limits {
    pub(crate) fn check_file_bytes(&self, bytes: u64) -> Result<()> {
        check_limit("file bytes", bytes, self.file_bytes)
    }

    pub(crate) fn check_nodes(&self, nodes: usize) -> Result<()> {
        check_limit("nodes", nodes as u64, self.nodes)
    }

    pub(crate) fn check_depth(&self, depth: usize) -> Result<()> {
        check_limit("depth", depth as u64, self.depth)
    }

    pub(crate) fn check_keys(&self, keys: u64) -> Result<()> {
        check_limit("keys", keys, self.keys)
    }
}

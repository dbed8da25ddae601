//! What a file has that no character holds.

use std::collections::BTreeSet;

/// The kinds of thing that an import passed over, each as a plural noun. No pose depends on them, and a `.glb` that
/// is baked from glTF still has them, so only packing warns of them.
#[derive(Clone, Debug, Default)]
#[cfg_attr(not(feature = "packed"), allow(dead_code, reason = "only packing reads them"))]
pub(crate) struct Omissions {
    /// Those that belong to the meshes, and go with them.
    pub of_meshes: BTreeSet<&'static str>,
    pub others: BTreeSet<&'static str>,
}

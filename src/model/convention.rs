//! What a file's format promises about its world and its rest pose.

/// What binding may assume of a character.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(dead_code, reason = "importers, which are features, make all but the first")]
pub(crate) enum Convention {
    /// Y is up, and the rest pose is on the floor: glTF, FBX once imported, and characters built in code.
    #[default]
    YUp,
    /// Motion capture in BVH, which says neither which way is up nor where the floor is.
    Capture,
    /// VRM 0.x: Y is up, and the rest pose is a T-pose that faces -Z.
    Vrm0,
    /// VRM 1.0 and VRM animation: Y is up, and the rest pose is a T-pose that faces +Z.
    Vrm1,
}

impl Convention {
    pub fn is_vrm(self) -> bool {
        matches!(self, Self::Vrm0 | Self::Vrm1)
    }
}

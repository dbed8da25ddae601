//! What binding did.

use std::fmt;
use std::ops::Range;

use glam::Affine3A;

/// The way in which clips were bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// The keys were copied as they are, to the nodes of the same names.
    Copy,
    /// Both files have a VRM bone map, and VRM's rule carried the rotations across.
    Vrm,
    /// Both skeletons are humanoids, and the character's limbs point where the source's do.
    Humanoid,
    /// Nodes of the same names turn alike, across other axes and units.
    ByName,
}

/// What [`Character::add_clips_with`](crate::Character::add_clips_with) did. It displays as one line.
#[derive(Clone, Debug, PartialEq)]
pub struct Binding {
    pub(super) method: Method,
    pub(super) clips: Range<usize>,
    pub(super) source_to_target: Affine3A,
    /// What was chosen along the way, for people to read.
    pub(super) details: String,
}

impl Binding {
    /// The way that was taken.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The indices of the new clips, which are in the source's order.
    pub fn clips(&self) -> Range<usize> {
        self.clips.clone()
    }

    /// The turn, scale and offset from the source's model space to the character's. With it, the source can be
    /// drawn beside the character, and its props put in their places.
    pub fn source_to_target(&self) -> Affine3A {
        self.source_to_target
    }
}

impl fmt::Display for Binding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let way = match self.method {
            Method::Copy => "copied key for key",
            Method::Vrm => "bound by VRM's rule",
            Method::Humanoid => "retargeted as a humanoid",
            Method::ByName => "bound by name",
        };
        let count = self.clips.len();
        write!(f, "{count} clip{} {way} ({})", if count == 1 { "" } else { "s" }, self.details)
    }
}

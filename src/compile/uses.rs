//! Which code paths some tracks need.

use std::ops::{BitOr, BitOrAssign};

/// The code paths that some tracks need, so that a kernel can leave the others out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Uses(u16);

impl Uses {
    /// Nothing but the rest value.
    pub const NONE: Self = Self(0);
    pub const CONSTANT: Self = Self(1);
    pub const LINEAR: Self = Self(1 << 1);
    pub const NLERP: Self = Self(1 << 2);
    pub const CUBIC: Self = Self(1 << 3);
    pub const SQUAD: Self = Self(1 << 4);
    pub const CIRCULAR: Self = Self(1 << 5);
    /// The power time map of published circular blending.
    pub const POWER: Self = Self(1 << 6);
    pub const SECOND_CURSOR: Self = Self(1 << 7);
    pub const OWN_CURSOR: Self = Self(1 << 8);
    /// Any of the above: a track that is not compressed.
    #[cfg(any(feature = "wgpu30", feature = "wgpu31"))]
    pub const EXACT: Self = Self((1 << 9) - 1);
    pub const QUANTIZED: Self = Self(1 << 9);
    pub const QUANTIZED_CONSTANT: Self = Self(1 << 10);
    /// Either of those two.
    pub const COMPRESSED: Self = Self(3 << 9);

    /// As `|`, for constants.
    #[cfg(any(feature = "wgpu30", feature = "wgpu31"))]
    pub const fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline(always)]
    pub fn any(self, of: Self) -> bool {
        self.0 & of.0 != 0
    }
}

impl BitOr for Uses {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Uses {
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

/// What each node's translation, rotation and scale need in any of some clips. The identity node is last.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct NodeUses(pub Vec<[Uses; 3]>);

impl NodeUses {
    pub fn none(nodes: usize) -> Self {
        Self(vec![[Uses::NONE; 3]; nodes + 1])
    }

    pub fn add(&mut self, other: &Self) {
        self.0
            .as_flattened_mut()
            .iter_mut()
            .zip(other.0.as_flattened())
            .for_each(|(all, &uses)| *all |= uses);
    }

    /// What translations, rotations and scales need at any node.
    pub fn by_part(&self) -> [Uses; 3] {
        [0, 1, 2].map(|part| self.0.iter().fold(Uses::NONE, |all, uses| all | uses[part]))
    }
}

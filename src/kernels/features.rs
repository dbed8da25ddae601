//! What a kernel is fitted to. A software driver runs both sides of every branch that is left in.

use super::sizes::is_layered;
use crate::compile::format::{ROTATION, SCALE, TRANSLATION};
use crate::compile::{Rig, Uses};
use crate::model::Skeleton;

/// What a kernel must know of the skeletons, clips and masks in a table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct ClipFeatures {
    pub rotations: Uses,
    pub translations: Uses,
    pub scales: Uses,
    pub scaled: bool,
    pub sheared: bool,
    pub masked: bool,
    pub layered_table: bool,
}

/// How a device binds tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Textures {
    Sampled,
    Storage,
}

impl Textures {
    pub(super) fn file(self) -> &'static str {
        match self {
            Self::Sampled => "common/textures_sampled",
            Self::Storage => "common/textures_storage",
        }
    }
}

/// The kernel that goes from local poses to matrices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Hierarchy {
    PerInstance { registers: usize, extras: bool, flat: bool },
    PerJoint,
}

impl ClipFeatures {
    pub fn any_uses(&self) -> Uses {
        self.translations | self.rotations | self.scales
    }

    /// Whether a lane per instance can sample these and save `registers` matrices, with no spill on any GPU. AMD's
    /// compiler gives a lane at most 128 registers on its newer chips.
    pub fn fit_one_lane(&self, registers: usize) -> bool {
        let lines = Uses::CONSTANT | Uses::LINEAR;
        registers <= 3 && !self.sheared && self.any_uses() | lines == lines
    }

    pub fn of(rig: &Rig) -> Self {
        let (uses, skeleton) = (rig.0.uses.by_part(), &rig.0.skeleton);
        Self {
            rotations: uses[ROTATION],
            translations: uses[TRANSLATION],
            scales: uses[SCALE],
            scaled: uses[SCALE] != Uses::NONE || has_scale(skeleton),
            sheared: has_shear(skeleton),
            masked: rig.0.directory.mask_count > 0,
            layered_table: is_layered(rig.0.texels.len()),
        }
    }
}

/// Whether any node has a scale at rest.
pub(crate) fn has_scale(skeleton: &Skeleton) -> bool {
    skeleton.nodes().iter().any(|node| node.rest().scale != glam::Vec3::ONE)
}

pub(crate) fn has_shear(skeleton: &Skeleton) -> bool {
    skeleton.nodes().iter().any(|node| node.shear.is_some())
}

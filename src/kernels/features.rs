//! What a kernel is fitted to. A software driver runs both sides of every branch that is left in.

use super::sizes::is_layered;
use super::targets::Footer;
use crate::compile::format::{ROTATION, SCALE, TRANSLATION};
use crate::compile::{Rig, Uses};
use crate::model::Skeleton;
use crate::request::{Layout, Mixing};

/// What a kernel must know of the skeletons, clips and masks in a table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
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

/// Where skinning finds its mesh and its joints.
#[derive(Clone, Copy, Debug)]
pub(crate) enum MeshStorage {
    Buffer,
    Textures(Footer),
}

/// Which instances a kernel runs over, and how their matrices lie.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scope {
    pub members: Members,
    pub layout: Layout,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Members {
    Batch {
        culled: bool,
    },
    /// The visible instances of a crowd. Its levels are in a texture, which the kernel binds too.
    Crowd(LanesFor, Textures),
    /// Some instances of a crowd.
    Listed,
}

/// What a kernel over a crowd has a lane for, from which it follows how many workgroups each level takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LanesFor {
    /// As the hierarchy kernel's shape has it.
    Hierarchy = 0,
    Nodes = 1,
    Matrices = 2,
    /// As [`goal_lanes`](super::sizes::goal_lanes) gives them.
    Goals = 3,
}

/// Where a pose kernel gets local poses.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Locals {
    Sampled(Mixing),
    Stored,
}

/// What a pose kernel does with local poses.
#[derive(Clone, Copy, Debug)]
pub(crate) enum PoseKernel {
    PerInstance { registers: usize, extras: bool, flat: bool },
    PerJoint,
    StoreLocals,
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

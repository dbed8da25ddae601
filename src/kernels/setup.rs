//! What is settled when a batch or a crowd is put on a device, and how its kernels find their instances.

use super::buckets::LanesFor;
use super::features::Textures;
use super::source::KernelSource;
use crate::request::{Layout, Mixing, Skinning};

/// What the choice of kernels depends on in a device.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Adapter {
    pub textures: Textures,
    /// Whether it runs shaders on the CPU.
    pub is_software: bool,
    /// Whether it has the workgroup memory for a lane per joint.
    pub has_workgroup_memory: bool,
}

/// The optional parts of a frame.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Parts {
    /// Blending and the hierarchy are separate dispatches, with local poses in a buffer between them.
    pub local_poses: bool,
    pub history: bool,
    pub bounds: bool,
    pub skinning: Skinning,
    pub matrix_texture: bool,
    /// The caller lists the visible slots.
    pub culled: bool,
    /// The caller's shader fills the instances; and with that, promises that each plays one clip.
    pub foreign_instances: bool,
    pub single_clip: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Setup {
    pub adapter: Adapter,
    /// A crowd's instances are found through handles, and a batch's lie in the order of a list.
    pub is_crowd: bool,
    /// The shape: a lane per joint, or per instance.
    pub per_joint: bool,
    pub layout: Layout,
    pub parts: Parts,
    /// The goals and the state of each slot.
    pub goals: usize,
    pub state_texels: usize,
}

/// How a crowd's kernel finds its instances. A batch has only one way.
#[derive(Clone, Copy, Debug)]
pub(super) enum Members {
    /// The visible ones, level after level.
    Buckets(LanesFor),
    Slots,
    /// Those that the caller has listed.
    Listed,
}

impl Parts {
    /// Where the caller fills the instances, the one kind of mixing that is needed.
    pub fn promised_mixing(&self) -> Option<Mixing> {
        self.foreign_instances.then_some(if self.single_clip { Mixing::Single } else { Mixing::Full })
    }
}

impl Setup {
    pub(super) fn kernel(&self, label: &'static str, file: &'static str) -> KernelSource {
        let source = KernelSource::new(label, file).with(self.adapter.textures.file());
        source.set("MAT4", self.layout == Layout::Mat4)
    }

    pub(super) fn kernel_over(
        &self,
        members: Members,
        label: &'static str,
        file: &'static str,
    ) -> KernelSource {
        let source = self.kernel(label, file);
        match members {
            _ if !self.is_crowd => source.with("members/batch").set("CULLED", self.parts.culled),
            Members::Buckets(lanes) => source.with("members/buckets").set("LANES_FOR", lanes as u32),
            Members::Slots => source.with("members/slots"),
            Members::Listed => source.with("members/listed"),
        }
    }
}

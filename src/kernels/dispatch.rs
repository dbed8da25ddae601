//! One dispatch as data: a kernel, and what it has a lane for.

use super::buckets::LanesFor;
use super::sizes::WORKGROUP;
use super::source::KernelSource;

#[derive(Clone, Debug)]
pub(crate) struct Dispatch {
    pub source: KernelSource,
    pub lanes: Lanes,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Lanes {
    Changes,
    /// This many for each slot in use.
    Slots(usize),
    /// Whatever must be made ready for a frame, visible or not.
    Upkeep,
    /// As many as each instance's level of detail asks for.
    Levels(LanesFor),
}

/// How much there is in one frame, from which the size of every dispatch follows.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extent {
    pub changes: u32,
    pub slots: u32,
    pub upkeep: u32,
    /// The workgroups for each [`LanesFor`].
    pub groups: [u32; 4],
}

impl Extent {
    pub fn workgroups(&self, lanes: Lanes) -> u32 {
        match lanes {
            Lanes::Changes => self.changes.div_ceil(WORKGROUP),
            Lanes::Slots(each) => (self.slots * each as u32).div_ceil(WORKGROUP),
            Lanes::Upkeep => self.upkeep.div_ceil(WORKGROUP),
            Lanes::Levels(lanes) => self.groups[lanes as usize],
        }
    }
}

impl KernelSource {
    pub(super) fn over(self, lanes: Lanes) -> Dispatch {
        Dispatch { source: self, lanes }
    }
}

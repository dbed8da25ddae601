//! How much a crowd can hold.

use crate::compile::{Table, Texel};
use crate::error::{Result, check_limit};
use crate::request::ik::Constraint;

/// How much a [`Crowd`](crate::Crowd) can hold. It is fixed, so that no frame has to allocate on the device. To go past
/// any part of it is an error that names the part, and changes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Capacity {
    pub(crate) instances: usize,
    pub(crate) matrices: usize,
    pub(crate) characters: usize,
    pub(crate) clips: usize,
    pub(crate) masks: usize,
    pub(crate) goals: usize,
    pub(crate) state_texels: usize,
    pub(crate) pool_bytes: usize,
}

impl Default for Capacity {
    fn default() -> Self {
        Self {
            instances: 16_384,
            matrices: 1 << 20,
            characters: 256,
            clips: 4096,
            masks: 256,
            goals: 0,
            state_texels: 0,
            pool_bytes: 64 << 20,
        }
    }
}

impl Capacity {
    /// Sets the most instances, which are 16,384 otherwise.
    pub fn instances(self, instances: usize) -> Self {
        Self { instances, ..self }
    }

    /// Sets the most matrices of all instances together, which are 2²⁰ otherwise. An instance takes those of its
    /// finest level of detail, and no fewer matrices than its skeleton has nodes.
    pub fn matrices(self, matrices: usize) -> Self {
        Self { matrices, ..self }
    }

    /// Sets the most characters, which are 256 otherwise.
    pub fn characters(self, characters: usize) -> Self {
        Self { characters, ..self }
    }

    /// Sets the most clips, which are 4,096 otherwise.
    pub fn clips(self, clips: usize) -> Self {
        Self { clips, ..self }
    }

    /// Sets the most masks, which are 256 otherwise.
    pub fn masks(self, masks: usize) -> Self {
        Self { masks, ..self }
    }

    /// Sets the most [goals](crate::ik::Goal) of each instance. There are none otherwise.
    pub fn goals(self, goals: usize) -> Self {
        Self { goals, ..self }
    }

    /// Sets the most bytes that each instance keeps from one frame to the next. There are none otherwise.
    /// [`Output::state_bytes`](crate::Output::state_bytes) says how many a character needs.
    pub fn state_bytes(self, state_bytes: usize) -> Self {
        Self { state_texels: state_bytes.div_ceil(size_of::<Texel>()), ..self }
    }

    /// Sets the bytes of the pool that clips, masks and rest poses lie in. They are 64 MiB otherwise, and at
    /// most 1 GiB. A device takes them all at once.
    pub fn pool_bytes(self, pool_bytes: usize) -> Self {
        Self { pool_bytes, ..self }
    }

    /// The bytes for the steps and hulls of all levels of detail.
    pub(crate) fn level_bytes(&self) -> usize {
        (self.characters << 16).clamp(4 << 20, 64 << 20)
    }

    /// Checks that every index fits the bits that kernels have for it.
    pub(crate) fn check(&self) -> Result<()> {
        check_limit("instances in any crowd", self.instances as u64, 1 << 22)?;
        check_limit("matrices in any crowd", self.matrices as u64, 1 << 26)?;
        check_limit("characters in any crowd", self.characters as u64, 1 << 14)?;
        check_limit("clips in any crowd", self.clips as u64, 1 << 22)?;
        check_limit("masks in any crowd", self.masks as u64, u16::MAX.into())?;
        check_limit("goals of an instance", self.goals as u64, Constraint::MAX_GOALS as u64)?;
        check_limit("bytes of state of an instance", (self.state_texels as u64).saturating_mul(16), 1 << 20)?;
        Table::check_size(self.pool_bytes as u64 / 16)
    }
}

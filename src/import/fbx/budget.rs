//! What an import has used of its limits.

use crate::error::{Result, check_limit};
use crate::import::Limits;

/// Each charge comes before the work or the allocation that it stands for.
pub(super) struct Budget<'a> {
    limits: &'a Limits,
    bytes: u64,
    keys: u64,
}

impl<'a> Budget<'a> {
    pub fn new(limits: &'a Limits) -> Self {
        Self { limits, bytes: 0, keys: 0 }
    }

    pub fn charge_bytes(&mut self, bytes: u64) -> Result<()> {
        self.bytes = self.bytes.saturating_add(bytes);
        check_limit("decoded bytes", self.bytes, self.limits.decoded_bytes)
    }

    /// A take may not have more frames than there may be keys, however few of them its tracks need.
    pub fn check_frames(&self, frames: u64) -> Result<()> {
        self.limits.check_keys(frames)
    }

    pub fn charge_keys(&mut self, keys: u64) -> Result<()> {
        self.keys = self.keys.saturating_add(keys);
        self.limits.check_keys(self.keys)
    }
}

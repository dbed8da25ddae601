//! The sides of a bone texture.

use crate::error::{Error, Result};

/// Texels run through the rows in the order of frame, joint and matrix row. The width is a multiple of
/// three, so no matrix is split between rows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Atlas {
    pub width: u32,
    pub height: u32,
}

impl Atlas {
    /// One frame to a row where that fits; else as few whole frames as will do; else full rows.
    pub fn fit(frames: u64, joints: usize, max_side: u32) -> Result<Self> {
        let (side, per_frame) = (u64::from(max_side).max(1), 3 * joints as u64);
        let width = (per_frame * frames.div_ceil(side)).min(side / 3 * 3);
        let texels = frames * per_frame;
        if texels > width * side {
            return Err(Error::invalid(format!(
                "{frames} frames of {joints} joints need {texels} texels, more than a side of {max_side} holds; \
                 lower the rate, bake fewer clips or allow a larger side"
            )));
        }
        Ok(Self { width: width as u32, height: texels.div_ceil(width) as u32 })
    }

    pub fn texels(self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }
}

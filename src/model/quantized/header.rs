//! The 16 bytes that say how one track's keys are stored in one segment.
//!
//! ```text
//! words 0, 1, 2    for x, y, z:  step (6 bits) | axes (9, signed) | centre (17, signed)
//! word 3           width of x (5) | of y (4) | of z (4) | rate (3) | offset of the keys (16)
//! ```
//!
//! Fields are listed from the lowest bit up.

use glam::{IVec3, UVec3};

pub const BYTES: usize = 16;

pub const STEP_MASK: u32 = (1 << AXES_SHIFT) - 1;
pub const AXES_SHIFT: u32 = 6;
pub const CENTER_SHIFT: u32 = 15;
/// The integers that stand for 1.
pub const AXES_ONE: u32 = (1 << (CENTER_SHIFT - AXES_SHIFT - 1)) - 1;
pub const CENTER_ONE: u32 = 1 << (31 - CENTER_SHIFT);
/// A step's code is added to the bits of 2⁻²², at this place. Each four codes double the step.
pub const LEAST_STEP_BITS: u32 = (127 - 22) << 23;
pub const STEP_SHIFT: u32 = 21;

pub const WIDTH_X_MASK: u32 = 31;
pub const WIDTH_MASK: u32 = 15;
pub const WIDTH_Y_SHIFT: u32 = 5;
pub const WIDTH_Z_SHIFT: u32 = 9;
pub const RATE_SHIFT: u32 = 13;
pub const RATE_MASK: u32 = 7;
/// The rate's code for one key at each key of the segment.
pub const RATE_BIAS: u32 = 3;
pub const OFFSET_SHIFT: u32 = 16;

/// Two keys then fit four words, wherever in the first they start.
pub const MOST_WIDTHS: UVec3 = UVec3::new(18, 15, 15);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Header {
    /// The middle of the keys, in [`CENTER_ONE`]ths.
    pub center: IVec3,
    /// The turn from the keys' own axes to the node's, as a Gibbs vector in [`AXES_ONE`]ths.
    pub axes: IVec3,
    /// The code of the distance between two values of each coordinate.
    pub steps: UVec3,
    /// The bits of each coordinate of a key.
    pub widths: UVec3,
    /// The track has 2 to this power keys for each key of the segment: from −3 to 4.
    pub doublings: i32,
    /// Bytes from the start of the segment to the first key.
    pub offset: u32,
}

impl Header {
    pub fn from_bytes(bytes: &[u8; BYTES]) -> Self {
        let [x, y, z, layout] = [0, 1, 2, 3].map(|word| u32::from_le_bytes(bytes.as_chunks().0[word]));
        let words = UVec3::new(x, y, z);
        Self {
            center: words.as_ivec3() >> CENTER_SHIFT,
            axes: (words << (32 - CENTER_SHIFT)).as_ivec3() >> (32 - CENTER_SHIFT + AXES_SHIFT),
            steps: words & STEP_MASK,
            widths: UVec3::new(
                layout & WIDTH_X_MASK,
                layout >> WIDTH_Y_SHIFT & WIDTH_MASK,
                layout >> WIDTH_Z_SHIFT & WIDTH_MASK,
            ),
            doublings: (layout >> RATE_SHIFT & RATE_MASK) as i32 - RATE_BIAS as i32,
            offset: layout >> OFFSET_SHIFT,
        }
    }

    pub fn to_bytes(self) -> [u8; BYTES] {
        let axes = (self.axes.as_uvec3() << AXES_SHIFT) & ((1 << CENTER_SHIFT) - 1);
        let words = self.center.as_uvec3() << CENTER_SHIFT | axes | self.steps;
        let layout = self.widths.x
            | self.widths.y << WIDTH_Y_SHIFT
            | self.widths.z << WIDTH_Z_SHIFT
            | ((self.doublings + RATE_BIAS as i32) as u32) << RATE_SHIFT
            | self.offset << OFFSET_SHIFT;
        bytemuck::cast(words.extend(layout).to_array().map(u32::to_le_bytes))
    }

    /// The distance that a step's code stands for.
    pub fn step(code: u32) -> f32 {
        f32::from_bits(LEAST_STEP_BITS + (code << STEP_SHIFT))
    }

    /// The track's keys in a segment whose own keys run from 0 to `last_key`.
    pub fn keys(doublings: i32, last_key: u32) -> usize {
        ((last_key << (doublings + RATE_BIAS as i32)).div_ceil(1 << RATE_BIAS) + 1) as usize
    }

    /// The bytes that those keys take.
    #[cfg(feature = "packed")]
    pub fn key_bytes(&self, last_key: u32) -> usize {
        (Self::keys(self.doublings, last_key) * self.widths.element_sum() as usize).div_ceil(8)
    }

    /// The integers of key number `index`. Bits past the end of `segment` are zeros.
    pub fn key(&self, segment: &[u8], index: usize) -> UVec3 {
        let bit = 8 * self.offset as usize + index * self.widths.element_sum() as usize;
        let bytes = std::array::from_fn(|byte| segment.get(bit / 8 + byte).copied().unwrap_or(0));
        let bits = u64::from_le_bytes(bytes) >> (bit % 8);
        let shifts = [0, self.widths.x, self.widths.x + self.widths.y];
        UVec3::from_array(shifts.map(|shift| (bits >> shift) as u32)) & ((UVec3::ONE << self.widths) - 1)
    }
}

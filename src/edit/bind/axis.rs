//! The coordinate axes.

use glam::DVec3;

/// A direction along a coordinate axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "each name says all there is")]
pub enum Axis {
    X,
    Y,
    Z,
    NegativeX,
    NegativeY,
    NegativeZ,
}

impl Axis {
    pub(super) fn direction(self) -> DVec3 {
        [DVec3::X, DVec3::Y, DVec3::Z, DVec3::NEG_X, DVec3::NEG_Y, DVec3::NEG_Z][self as usize]
    }
}

/// Such as `+Z`, for a vector along an axis.
pub(super) fn axis_name(axis: DVec3) -> String {
    let index = axis.abs().max_position();
    format!("{}{}", if axis[index] < 0.0 { '-' } else { '+' }, ['X', 'Y', 'Z'][index])
}

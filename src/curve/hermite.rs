//! Cubic Hermite segments.

use glam::DVec4;

/// The coefficients of 1, u, u² and u³ for the cubic from `from` to `to`, with slopes per unit of u.
pub(crate) fn hermite_coefficients(from: DVec4, leaving: DVec4, to: DVec4, arriving: DVec4) -> [DVec4; 4] {
    let step = to - from;
    [from, leaving, 3.0 * step - 2.0 * leaving - arriving, leaving + arriving - 2.0 * step]
}

/// The derivative of [`polynomial`], per unit of u.
pub(super) fn slope([_, c1, c2, c3]: [DVec4; 4], u: f64) -> DVec4 {
    c1 + (2.0 * c2 + 3.0 * c3 * u) * u
}

pub(super) fn polynomial([c0, c1, c2, c3]: [DVec4; 4], u: f64) -> DVec4 {
    c0 + (c1 + (c2 + c3 * u) * u) * u
}

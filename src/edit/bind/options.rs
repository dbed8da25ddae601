//! What a caller can overrule.

use glam::DVec3;

/// How [`Character::add_clips_with`](crate::Character::add_clips_with) binds clips.
///
/// A bone map belongs to its character, so it is given to either side with
/// [`Character::set_bone_map`](crate::Character::set_bone_map).
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Options {
    pub(super) mode: Mode,
    pub(super) reference_time: Option<f64>,
    pub(super) up: Option<Axis>,
}

/// Whether keys may be copied as they are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// They are copied where the two skeletons are alike, and retargeted where they are not.
    #[default]
    Auto,
    /// They are never copied, so the character always keeps its own proportions.
    Always,
    /// They are copied by name, however the skeletons differ. If they do, there is a warning.
    Never,
}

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

impl Options {
    /// Sets whether keys may be copied as they are.
    pub fn mode(self, mode: Mode) -> Self {
        Self { mode, ..self }
    }

    /// Names a time, in seconds into the source's first clip, at which it stands straight and looks ahead.
    /// That frame is then used in place of its rest pose, and its keys are not copied.
    pub fn reference_time(self, seconds: f64) -> Self {
        Self { reference_time: Some(seconds), ..self }
    }

    /// Says which way is up in the source's motion.
    pub fn up(self, up: Axis) -> Self {
        Self { up: Some(up), ..self }
    }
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

//! What a crowd keeps of one instance. It comes in two parts, since a frame reads the first of every instance, and the
//! second only of those that are visible.

use super::fade::Fade;
use crate::request::Instance;

/// An instance's place in the crowd.
#[derive(Debug)]
pub(crate) struct Member {
    pub character: u32,
    /// That of its character.
    pub family: u32,
    /// Its level of detail: the number within its character, and the place among all levels.
    pub level_number: u32,
    pub level: u32,
    /// Its index in that level's population.
    pub rank: u32,
    /// Changes when it must forget its last frame.
    pub epoch: u32,
}

/// What an instance plays. With one layer, that is the first two cache lines.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub(crate) struct Playback {
    pub since: f64,
    /// As it stood when the clock read `since`.
    pub instance: Instance,
    /// It starts at `since` too.
    pub fade: Fade,
}

impl Playback {
    /// The clock's reading when its fade ends, as a number that sorts as the reading does.
    pub fn fade_end(&self) -> i64 {
        in_order(self.since + f64::from(self.fade.seconds))
    }
}

pub(super) fn in_order(seconds: f64) -> i64 {
    let bits = seconds.to_bits() as i64;
    if bits < 0 { -(bits & i64::MAX) } else { bits }
}

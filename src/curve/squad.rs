//! Squad's control points, for uneven times.

use glam::DQuat;

use super::RotationTrack;
use crate::math::{exp, log};

/// The two inner control points of the segment that starts at `key`.
pub(super) fn controls(track: &RotationTrack, key: usize) -> [DQuat; 2] {
    let turn = |segment: usize| log(track.key(segment).conjugate() * track.key(segment + 1));
    let velocity = |key: usize| {
        let (before, after) = track.times.sides(key, track.closed);
        let sides = || before.into_iter().chain(after);
        sides().map(turn).sum::<DQuat>() / sides().map(|segment| track.times.span(segment)).sum::<f64>()
    };
    let span = track.times.span(key);
    [
        track.key(key) * exp((velocity(key) * span - turn(key)) * 0.5),
        track.key(key + 1) * exp((turn(key) - velocity(key + 1) * span) * 0.5),
    ]
}

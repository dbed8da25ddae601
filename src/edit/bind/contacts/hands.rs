//! Where the wrists go, so that hands that meet in the source meet.

use glam::DVec3;

use super::smooth::{envelope, fading};
use super::take::Take;
use crate::edit::humanoid::Stance;
use crate::model::HumanBone::{self, LeftHand};
use crate::model::Side;

/// Wrists meet within the first of these distances in legs, and have nothing to do with each other past the second.
const MEETING: [f64; 2] = [0.22, 0.4];

/// How far the left and the right wrist are moved in each frame, with the trunk where it is.
pub fn wrist_shifts(take: &Take) -> [Vec<DVec3>; 2] {
    let nearness =
        |stance: &Stance| fading(stance.across(LeftHand).length() / take.leg, MEETING[0], MEETING[1]);
    let weights = envelope(&take.times, &Vec::from_iter(take.theirs.iter().map(nearness)), 0.2);
    let shifts = take.ours.iter().zip(&take.theirs).zip(weights).map(|((ours, theirs), weight)| {
        let (arms, wanted) = (Side::BOTH.map(HumanBone::arm), theirs.across(LeftHand));
        let mut wrists = arms.map(|arm| ours[arm[2]].position);
        // Each round closes the gap from both sides, and takes back what an arm cannot reach.
        for _ in 0..if weight > 0.0 { 16 } else { 0 } {
            let half = 0.5 * (wanted - (wrists[0] - wrists[1]));
            for ((wrist, [shoulder, elbow, hand]), step) in wrists.iter_mut().zip(arms).zip([half, -half]) {
                let whole = ours.line(shoulder, elbow).length() + ours.line(elbow, hand).length();
                let (from, reach) =
                    (ours[shoulder].position, ours.line(shoulder, hand).length().max(0.99 * whole));
                let line = *wrist + step - from;
                *wrist = from + line * (reach / line.length()).min(1.0);
            }
        }
        let [left, right] = [0, 1].map(|side| weight * (wrists[side] - ours[arms[side][2]].position));
        (left, right)
    });
    <[Vec<DVec3>; 2]>::from(shifts.unzip::<_, _, Vec<_>, Vec<_>>())
}

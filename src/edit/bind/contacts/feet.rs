//! Where the ankles and the hips go, so that planted feet stay and soles rest on the floor.

use glam::DVec3;

use super::smooth::{Wish, blurred, envelope, fading, fitted};
use super::take::Take;
use crate::model::{HumanBone, Side};

/// A point is planted below the first of these speeds in legs a second, and free above the second.
const PLANTED: [f64; 2] = [0.25, 0.6];
/// It is on the floor up to the first of these heights in legs, and off it above the second.
const GROUNDED: [f64; 2] = [0.03, 0.08];

/// A joint of a foot that both bodies have.
pub struct Pad {
    pub bone: HumanBone,
    /// Its height in [`Take::theirs`] while the source stands on its floor.
    pub height: f64,
}

/// How a foot is turned in each frame, as a scaled axis, so that its ankle and its toes can both stay where they are
/// planted. A larger foot would otherwise carry one of them further whenever it rocks.
pub fn foot_turns(take: &Take, pads: &[Pad]) -> Vec<DVec3> {
    let [ankle, toes] = pads else { return vec![DVec3::ZERO; take.times.len()] };
    let speeds = [ankle, toes].map(|pad| take.speeds(pad.bone));
    let lines = |frame: usize| [&take.theirs, &take.ours].map(|side| side[frame].line(ankle.bone, toes.bone));
    let wish = |frame: usize| {
        let before = frame.saturating_sub(1);
        let ([theirs, ours], [their_last, our_last]) = (lines(frame), lines(before));
        let fastest = speeds.iter().map(|own| own[frame].max(own[before])).fold(0.0, f64::max);
        let turn = ours.cross((theirs - their_last) - (ours - our_last)) / ours.length_squared();
        let is_larger = ours.length() > theirs.length();
        let change =
            if is_larger { (turn, fading(fastest, PLANTED[0], PLANTED[1])) } else { Default::default() };
        Wish { change, ..Wish::default() }
    };
    fitted(&take.times, &Vec::from_iter((0..take.times.len()).map(wish)))
}

/// How far the ankle of `side` is moved in each frame. `pads` are the ankle and perhaps the toes.
pub fn ankle_shifts(take: &Take, side: Side, pads: &[Pad]) -> Vec<DVec3> {
    let speeds = Vec::from_iter(pads.iter().map(|pad| take.speeds(pad.bone)));
    let planted = |pad: usize, frame: usize| fading(speeds[pad][frame], PLANTED[0], PLANTED[1]);
    let wishes = |frame: usize| {
        let (before, sole) = (frame.saturating_sub(1), take.soles[frame][side as usize]);
        let (mut slip, mut total, mut firmest, mut grounded) =
            (DVec3::ZERO, f64::MIN_POSITIVE, 0.0_f64, 0.0_f64);
        for (index, pad) in pads.iter().enumerate() {
            let gap =
                |frame: usize| take.theirs[frame][pad.bone].position - take.ours[frame][pad.bone].position;
            // A foot that rolls or pivots does so about its slowest point.
            let share = (speeds[index][frame] + speeds[index][before] + 0.1).powi(-2);
            (slip, total) = (slip + share * (gap(frame) - gap(before)), total + share);
            firmest = firmest.max(planted(index, frame).min(planted(index, before)));
            let height = (take.theirs[frame][pad.bone].position.dot(take.up) - pad.height) / take.leg;
            grounded = grounded.max(planted(index, frame) * fading(height, GROUNDED[0], GROUNDED[1]));
        }
        let along =
            Wish { change: ((slip / total).reject_from_normalized(take.up), firmest), ..Wish::default() };
        (along, Wish { value: (-sole * take.up, grounded), ..Wish::default() })
    };
    let (along, upward): (Vec<Wish>, Vec<Wish>) = (0..take.times.len()).map(wishes).unzip();
    let [along, upward] = [along, upward].map(|wishes| fitted(&take.times, &wishes));
    // A longer foot may also dip into the floor as it swings.
    let depths =
        upward.iter().zip(&take.soles).map(|(lift, soles)| -soles[side as usize] - lift.dot(take.up));
    let clearance = envelope(&take.times, &Vec::from_iter(depths), 0.15);
    (0..along.len()).map(|frame| along[frame] + upward[frame] + clearance[frame] * take.up).collect()
}

/// How far the hips are moved: along with both feet, and down where a leg would not reach otherwise.
pub fn hips_shifts(take: &Take, ankles: &[Vec<DVec3>; 2]) -> Vec<DVec3> {
    // The hips rise only with the lower foot, so that the other leg bends and none is stretched.
    let common = ankles[0].iter().zip(&ankles[1]).map(|(left, right)| {
        left.midpoint(*right).reject_from_normalized(take.up)
            + left.dot(take.up).min(right.dot(take.up)) * take.up
    });
    let shifts = blurred(&take.times, &Vec::from_iter(common), 0.3);
    let drop = |frame: usize, side: Side| {
        let (stance, [hip, knee, ankle]) = (&take.ours[frame], HumanBone::leg(side));
        // A knee that is pulled straight snaps, so a leg stretches no further than it did, or nearly straight.
        let whole = stance.line(hip, knee).length() + stance.line(knee, ankle).length();
        let reach = stance.line(hip, ankle).length().max(0.995 * whole);
        let to_hip = stance.line(ankle, hip) + shifts[frame] - ankles[side as usize][frame];
        let (height, aside) = (to_hip.dot(take.up), to_hip.reject_from_normalized(take.up).length());
        // Lowering the hips does little for a leg that is raised.
        let helps = 1.0 - fading(height / whole, 0.3, 0.6);
        helps * (height - (reach * reach - aside * aside).max(0.0).sqrt()).min(0.2 * whole)
    };
    let needs =
        Vec::from_iter((0..shifts.len()).map(|frame| drop(frame, Side::Left).max(drop(frame, Side::Right))));
    shifts
        .iter()
        .zip(envelope(&take.times, &needs, 0.25))
        .map(|(shift, drop)| shift - drop * take.up)
        .collect()
}

//! Corrections that do what is asked of them, and else are small and change slowly.

use glam::DVec3;

/// Seconds in which a correction fades once nothing asks for it.
const FADE: f64 = 0.12;
/// How much more a demand counts than being small and slow does.
const FIRM: f64 = 1e4;

/// What is asked of a correction in one frame. Each wish comes with a weight from 0 to 1.
#[derive(Clone, Copy, Default)]
pub struct Wish {
    pub value: (DVec3, f64),
    /// Its change since the frame before.
    pub change: (DVec3, f64),
}

/// The correction that fits `wishes` best, by least squares. The system is tridiagonal, so time is linear in frames.
pub fn fitted(times: &[f64], wishes: &[Wish]) -> Vec<DVec3> {
    let gap = |frame: usize| (times[frame] - times[frame - 1]).max(1e-4);
    let count = times.len();
    let (mut diagonal, mut links, mut sums) = (vec![0.0; count], vec![0.0; count], vec![DVec3::ZERO; count]);
    for (frame, &Wish { value, change }) in wishes.iter().enumerate() {
        let span = if count > 1 { gap(frame.max(1)) } else { 1.0 } / (FADE * FADE);
        diagonal[frame] += span * (1.0 + stiffness(value.1));
        sums[frame] += span * stiffness(value.1) * value.0;
        if frame > 0 {
            let pull = stiffness(change.1) / gap(frame) * change.0;
            links[frame] = (1.0 + stiffness(change.1)) / gap(frame);
            (diagonal[frame - 1], diagonal[frame]) =
                (diagonal[frame - 1] + links[frame], diagonal[frame] + links[frame]);
            (sums[frame - 1], sums[frame]) = (sums[frame - 1] - pull, sums[frame] + pull);
        }
    }
    for frame in 1..count {
        let share = links[frame] / diagonal[frame - 1];
        diagonal[frame] -= share * links[frame];
        sums[frame] = sums[frame] + share * sums[frame - 1];
    }
    for frame in (0..count).rev() {
        let later = sums.get(frame + 1).map_or(DVec3::ZERO, |&next| links[frame + 1] * next);
        sums[frame] = (sums[frame] + later) / diagonal[frame];
    }
    sums
}

/// It grows by equal factors, so that a wish takes hold gradually as its weight rises.
fn stiffness(weight: f64) -> f64 {
    FIRM.powf(weight) - 1.0
}

/// The mean of `values` around each frame, over about `seconds` to either side.
pub fn blurred(times: &[f64], values: &[DVec3], seconds: f64) -> Vec<DVec3> {
    let mean = |frame: usize| {
        let weighted =
            around(times, frame, seconds).map(|(other, weight)| values[other].extend(1.0) * weight);
        let sum: glam::DVec4 = weighted.sum();
        sum.truncate() / sum.w
    };
    (0..times.len()).map(mean).collect()
}

/// A curve that is nowhere below `needs` nor below 0, and that rises and falls over `seconds`.
pub fn envelope(times: &[f64], needs: &[f64], seconds: f64) -> Vec<f64> {
    let highest = |frame| {
        around(times, frame, seconds).map(|(other, weight)| needs[other] * weight).fold(0.0, f64::max)
    };
    (0..times.len()).map(highest).collect()
}

/// 1 up to `full`, 0 from `none` on, and smooth in between.
pub fn fading(value: f64, full: f64, none: f64) -> f64 {
    let share = ((none - value) / (none - full)).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}

/// The frames within `seconds` of one, and their weights. Of very dense frames it takes only some, and the one itself.
fn around(times: &[f64], frame: usize, seconds: f64) -> impl Iterator<Item = (usize, f64)> {
    const MOST: usize = 256;
    let time = times[frame];
    let [from, to] = [time - seconds, time + seconds].map(|end| times.partition_point(|&own| own <= end));
    let others = (from..to).step_by((to - from).div_ceil(MOST).max(1)).filter(move |&other| other != frame);
    others.chain([frame]).map(move |other| (other, fading((times[other] - time).abs(), 0.0, seconds)))
}

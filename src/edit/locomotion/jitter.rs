//! Taking the noise of a capture out of a foot's path. Lengths are in legs.
//!
//! Noise of a few millimetres gives a planted foot the speed of a swing. It is smoothed only as much as it takes,
//! since smoothing also blurs a landing, and a clean path is left as it is.

use glam::DVec4;

/// In samples: the width of the bell curve that tells noise from motion, and the most that a path is smoothed by.
const PROBE_WIDTH: f64 = 2.0;
const MOST_WIDTH: f64 = 5.0;
/// Legs per second. Noise that is slower makes no swing.
const QUIET: f64 = 0.1;

/// Each sample is a velocity, with a height in `w`.
pub(super) fn without_jitter(samples: Vec<DVec4>, is_loop: bool) -> Vec<DVec4> {
    let fine_part = |samples: &[DVec4]| {
        let smooth = smoothed(samples, PROBE_WIDTH, is_loop);
        Vec::from_iter(samples.iter().zip(smooth).map(|(&own, smooth)| own - smooth))
    };
    // Taken twice, next to nothing of a smooth motion is left. The median passes over the jolt of each landing.
    let mut noise = Vec::from_iter(fine_part(&fine_part(&samples)).iter().map(|own| own.truncate().length()));
    let noise = *noise.select_nth_unstable_by(samples.len() / 2, f64::total_cmp).1;
    // The speed that noise gives falls with the width to the power of 1.5.
    let width = (noise / QUIET).powf(2.0 / 3.0);
    if width > 1.0 { smoothed(&samples, width.min(MOST_WIDTH), is_loop) } else { samples }
}

/// The mean around each sample, weighted by a bell curve whose standard deviation is `width` samples.
fn smoothed(samples: &[DVec4], width: f64, is_loop: bool) -> Vec<DVec4> {
    let (count, reach) = (samples.len() as isize, (3.0 * width).ceil() as isize);
    let bell = Vec::from_iter((-reach..=reach).map(|away| (-0.5 * (away as f64 / width).powi(2)).exp()));
    let mean = |middle: isize| {
        let (mut sum, mut total) = (DVec4::ZERO, 0.0);
        for (index, &weight) in (middle - reach..).zip(&bell) {
            if is_loop || (0..count).contains(&index) {
                sum += samples[index.rem_euclid(count) as usize] * weight;
                total += weight;
            }
        }
        sum / total
    };
    (0..count).map(mean).collect()
}

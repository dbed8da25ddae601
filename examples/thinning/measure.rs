//! Drops keys from a clip, and measures how well a curve puts them back.

use arcpose::rotation::angle_between;
use arcpose::{Clip, Curve, Result, RotationTrack};

/// Errors in degrees, over every original key from the first kept one to the last.
#[derive(Debug)]
pub struct Errors {
    pub rms: f64,
    pub worst: f64,
}

/// Keeps every `step`-th key from `first` on, in each rotation track that moves.
pub fn rebuild(clip: &Clip, first: usize, step: usize, curve: Curve) -> Result<Errors> {
    let mut errors = Vec::new();
    for track in clip.tracks().filter_map(|(_, tracks)| tracks.rotation.as_ref()) {
        let keys: Vec<_> =
            track.times().iter().copied().zip(track.keys().iter().copied()).skip(first).collect();
        if keys.windows(2).all(|pair| pair[0].1 == pair[1].1) {
            continue;
        }
        let (times, kept): (Vec<_>, Vec<_>) = keys.iter().copied().step_by(step).unzip();
        let covered = (kept.len() - 1) * step;
        let thinned = RotationTrack::new(times, kept, curve)?;
        for &(time, key) in &keys[..=covered] {
            errors.push(angle_between(thinned.sample(time.into()), key.as_dquat().normalize()).to_degrees());
        }
    }
    let mean_square = errors.iter().map(|error| error * error).sum::<f64>() / errors.len().max(1) as f64;
    Ok(Errors { rms: mean_square.sqrt(), worst: errors.into_iter().fold(0.0, f64::max) })
}

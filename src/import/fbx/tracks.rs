//! From values at a schedule's samples to tracks.

use std::sync::Arc;

use glam::{Quat, Vec3};

use super::schedule::{Sample, Side};
use crate::curve::{Curve, RotationTrack, VectorTrack, WeightTrack};
use crate::error::Result;

/// Values that are this near, as a share of their size where that exceeds 1, have no step between them.
const SAME: f32 = 1e-6;

/// Makes the tracks of one clip.
#[derive(Default)]
pub(super) struct Tracks {
    /// The times of the last track, which the next one shares if it can.
    times: Arc<[f32]>,
}

impl Tracks {
    pub fn vectors(&mut self, samples: &[Sample], values: impl Iterator<Item = Vec3>) -> Result<VectorTrack> {
        let is_same = |a: Vec3, b: Vec3| a.abs_diff_eq(b, SAME * a.abs().max_element().max(1.0));
        let (times, keys, is_stepped) = self.keys(samples, values, is_same);
        if is_stepped { VectorTrack::step(times, keys) } else { VectorTrack::linear(times, keys) }
    }

    pub fn rotations(
        &mut self,
        samples: &[Sample],
        values: impl Iterator<Item = Quat>,
    ) -> Result<RotationTrack> {
        let is_same = |a: Quat, b: Quat| a.abs_diff_eq(b, SAME) || a.abs_diff_eq(-b, SAME);
        let (times, keys, is_stepped) = self.keys(samples, values, is_same);
        RotationTrack::new(times, keys, if is_stepped { Curve::STEP } else { Curve::SLERP })
    }

    pub fn weights(&mut self, samples: &[Sample], values: impl Iterator<Item = f32>) -> Result<WeightTrack> {
        let (times, keys, is_stepped) = self.keys(samples, values, |a, b| (a - b).abs() <= SAME);
        if is_stepped { WeightTrack::step(times, keys) } else { WeightTrack::linear(times, keys) }
    }

    /// The times and keys of a track, and whether it changes in steps alone. Otherwise a step is two keys at one time.
    fn keys<T: Copy>(
        &mut self,
        samples: &[Sample],
        values: impl Iterator<Item = T>,
        is_same: impl Fn(T, T) -> bool,
    ) -> (Arc<[f32]>, Vec<T>, bool) {
        let (mut keys, mut jumps) = (Vec::<(f32, T)>::with_capacity(samples.len()), false);
        for (sample, value) in samples.iter().zip(values) {
            if let Some(&(at, last)) =
                keys.last().filter(|last| sample.side == Side::After || last.0 == sample.at)
            {
                if !is_same(last, value) {
                    keys.extend((at < sample.at).then_some((sample.at, last)));
                    jumps = true;
                } else if sample.side == Side::After {
                    continue;
                } else {
                    keys.pop();
                }
            }
            keys.push((sample.at, value));
        }
        let is_stepped =
            jumps && keys.windows(2).all(|pair| pair[0].0 == pair[1].0 || is_same(pair[0].1, pair[1].1));
        if is_stepped {
            keys.dedup_by(|later, kept| (later.0 == kept.0).then(|| *kept = *later).is_some());
        }
        let (times, keys): (Vec<f32>, Vec<T>) = keys.into_iter().unzip();
        if *self.times != *times {
            self.times = times.into();
        }
        (self.times.clone(), keys, is_stepped)
    }
}

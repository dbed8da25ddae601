//! A part of a rotation track.

use glam::{Quat, Vec4};

use super::hermite::{polynomial, slope};
use super::{Method, RotationTrack, Segment};
use crate::error::Result;

/// Over less than this share of a segment, rounding would decide the direction of a smooth curve.
const SLIVER: f64 = 1e-3;

impl RotationTrack {
    /// The part from `start` to `end`, at the same times. A smooth curve finds its own way near the new ends.
    pub(crate) fn cut(&self, start: f32, end: f32) -> Result<Self> {
        let mut places = self.times.cut(start, end);
        if self.curve.method != Method::Step {
            // The key beside a sliver gives way to the new end, unless it is part of a jump.
            if places.len() > 2 && places[0].2 > 1.0 - SLIVER && places[1].0 < places[2].0 {
                places.remove(1);
            }
            if let [.., before, key, last] = places[..]
                && last.2 > 0.0
                && last.2 < SLIVER
                && before.0 < key.0
            {
                places.remove(places.len() - 2);
            }
        }
        let key_at = |&(_, key, u): &(f32, usize, f64)| match self.segment(key) {
            _ if u == 0.0 => (self.keys[key], self.tangents.get(key).copied()),
            // The value keeps its length, on which the shape of the spline depends.
            Segment::Cubic(cubic) => {
                let slope = (slope(cubic, u) / self.times.span(key)).as_vec4();
                (Quat::from_vec4(polynomial(cubic, u).as_vec4()), Some([slope; 2]))
            }
            segment => (segment.at(u).as_quat(), None),
        };
        let (keys, slopes): (Vec<Quat>, Vec<Option<[Vec4; 2]>>) = places.iter().map(key_at).unzip();
        let times = Vec::from_iter(places.iter().map(|place| place.0));
        let mut track = Self::new(times, keys, self.curve)?;
        track.tangents = slopes.into_iter().flatten().collect();
        Ok(track)
    }
}

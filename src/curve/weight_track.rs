//! The keys of a morph's weight, checked once.

use std::sync::Arc;

use glam::{DVec4, Vec3};

use super::vector_track::VectorTrack;
use crate::error::{Result, check_each, check_morph_weight};

/// The weight of one [`Morph`](crate::Morph) over time. Times behave as in a
/// [`RotationTrack`](crate::RotationTrack). A weight may be negative, and at most a million in size.
///
/// ```
/// let blink = arcpose::WeightTrack::linear([0.0, 0.1, 0.3], [0.0, 1.0, 0.0])?;
/// assert!((blink.sample(0.2) - 0.5).abs() < 1e-6);
/// # Ok::<(), arcpose::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct WeightTrack(
    /// The weight is its x.
    VectorTrack,
);

impl WeightTrack {
    /// Weights that are whole multiples of this, from -2 to just under 2, are stored in 16 bits.
    pub(crate) const SHORT_UNIT: f32 = 1.0 / 16_384.0;

    /// Holds each key until the next one.
    pub fn step(times: impl Into<Arc<[f32]>>, keys: impl AsRef<[f32]>) -> Result<Self> {
        Self::new(VectorTrack::step(times, widened(keys.as_ref()))?)
    }

    /// Straight lines between the keys.
    pub fn linear(times: impl Into<Arc<[f32]>>, keys: impl AsRef<[f32]>) -> Result<Self> {
        Self::new(VectorTrack::linear(times, widened(keys.as_ref()))?)
    }

    /// glTF's CUBICSPLINE. Each key is its arriving slope, its value and its leaving slope, with slopes
    /// per second.
    pub fn cubic(times: impl Into<Arc<[f32]>>, keys: &[[f32; 3]]) -> Result<Self> {
        Self::new(VectorTrack::cubic(times, widened(keys.as_flattened()).as_chunks().0)?)
    }

    fn new(track: VectorTrack) -> Result<Self> {
        check_each("key", track.keys(), |key| check_morph_weight(key.x)).map(|()| Self(track))
    }

    /// Key times in seconds.
    pub fn times(&self) -> &[f32] {
        self.0.times()
    }

    /// The weight at each key.
    pub fn keys(&self) -> impl ExactSizeIterator<Item = f32> {
        self.0.keys().iter().map(|key| key.x)
    }

    /// The weight at `time`, in f64. This is the reference for every back end.
    pub fn sample(&self, time: f64) -> f64 {
        self.0.sample(time).x
    }

    /// The part from `start` to `end`, at the same times.
    pub(crate) fn cut(&self, start: f32, end: f32) -> Result<Self> {
        self.0.cut(start, end).and_then(Self::new)
    }

    /// The track held until `end`, and back at its first key `seconds` later.
    pub(crate) fn with_seam(&self, end: f32, seconds: f32) -> Result<Self> {
        self.0.held_until(end)?.with_seam(seconds).map(Self)
    }

    pub(crate) fn is_stepped(&self) -> bool {
        self.0.is_stepped()
    }

    /// The keys as [`Self::cubic`] took them, if it made this track.
    #[cfg(any(feature = "bake", feature = "packed"))]
    pub(crate) fn cubic_keys(&self) -> Option<Vec<[f32; 3]>> {
        let super::vector_track::Interpolation::Cubic(slopes) = self.0.interpolation() else { return None };
        Some(self.keys().zip(slopes).map(|(key, [arriving, leaving])| [arriving.x, key, leaving.x]).collect())
    }

    pub(crate) fn is_cubic(&self) -> bool {
        self.0.is_cubic()
    }

    /// The keys in multiples of [`Self::SHORT_UNIT`], if that loses nothing.
    pub(crate) fn short_keys(&self) -> Option<Vec<i16>> {
        let short = |key: f32| {
            Some((key / Self::SHORT_UNIT) as i16).filter(|&short| f32::from(short) * Self::SHORT_UNIT == key)
        };
        if self.is_cubic() { None } else { self.keys().map(short).collect() }
    }

    /// The coefficients of 1, u, u² and u³ in the segment that starts at `key`.
    pub(crate) fn segment(&self, key: usize) -> DVec4 {
        self.0.segment(key).map(|coefficient| coefficient.x).into()
    }

    /// A lowest and a highest weight that the track never passes.
    pub(crate) fn range(&self) -> [f32; 2] {
        let points = (0..self.times().len()).flat_map(|key| {
            // A cubic lies within its Bézier points.
            let [c0, c1, c2, _] = self.segment(key).to_array();
            [c0, c0 + c1 / 3.0, c0 + (2.0 * c1 + c2) / 3.0]
        });
        points
            .fold([f32::MAX, f32::MIN], |[low, high], point| [low.min(point as f32), high.max(point as f32)])
    }
}

fn widened(weights: &[f32]) -> Vec<Vec3> {
    weights.iter().map(|&weight| Vec3::new(weight, 0.0, 0.0)).collect()
}

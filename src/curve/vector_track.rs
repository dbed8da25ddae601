//! Translation and scale keys, checked once.

use std::sync::Arc;

use glam::{DVec3, DVec4, Vec3};

use super::hermite::{hermite_coefficients, polynomial, slope};
use super::times::Times;
use crate::error::{Error, Result, check_each, check_finite};

/// Translation or scale keys and the curve through them. Times behave as in a
/// [`RotationTrack`](crate::RotationTrack).
///
/// ```
/// use arcpose::{VectorTrack, glam::Vec3};
///
/// let track = VectorTrack::linear([0.0, 2.0], [Vec3::ZERO, Vec3::X])?;
/// assert_eq!(track.sample(0.5).x, 0.25);
/// # Ok::<(), arcpose::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct VectorTrack {
    times: Times,
    keys: Vec<Vec3>,
    interpolation: Interpolation,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Interpolation {
    Step,
    Linear,
    Smooth {
        closed: bool,
    },
    /// Each key's arriving and leaving slope.
    Cubic(Vec<[Vec3; 2]>),
}

impl VectorTrack {
    /// Holds each key until the next one.
    pub fn step(times: impl Into<Arc<[f32]>>, keys: impl Into<Vec<Vec3>>) -> Result<Self> {
        Self::new(times.into(), keys.into(), Interpolation::Step)
    }

    /// Straight lines between the keys.
    pub fn linear(times: impl Into<Arc<[f32]>>, keys: impl Into<Vec<Vec3>>) -> Result<Self> {
        Self::new(times.into(), keys.into(), Interpolation::Linear)
    }

    /// A curve with continuous velocity, which at each key is that of the parabola through the key and
    /// its neighbours. A `closed` one has the same velocity at its last key as at its first.
    pub fn smooth(times: impl Into<Arc<[f32]>>, keys: impl Into<Vec<Vec3>>, closed: bool) -> Result<Self> {
        Self::new(times.into(), keys.into(), Interpolation::Smooth { closed })
    }

    /// glTF's CUBICSPLINE. Each key is its arriving slope, its value and its leaving slope, with slopes
    /// per second.
    pub fn cubic(times: impl Into<Arc<[f32]>>, keys: &[[Vec3; 3]]) -> Result<Self> {
        let slopes = keys.iter().map(|key| [key[0], key[2]]).collect();
        Self::new(times.into(), keys.iter().map(|key| key[1]).collect(), Interpolation::Cubic(slopes))
    }

    pub(crate) fn new(times: Arc<[f32]>, keys: Vec<Vec3>, interpolation: Interpolation) -> Result<Self> {
        let times = Times::new(times, keys.len())?;
        check_each("key", &keys, |key| check_finite("the value", key.is_finite()))?;
        if let Interpolation::Cubic(slopes) = &interpolation {
            check_each("key", slopes, |[a, b]| check_finite("a tangent", a.is_finite() && b.is_finite()))?;
        }
        let track = Self { times, keys, interpolation };
        check_each("key", 0..track.keys.len(), |key| {
            let reach: DVec4 = track.segment(key).iter().map(|coefficient| coefficient.abs()).sum();
            if reach.as_vec4().is_finite() {
                Ok(())
            } else {
                Err(Error::invalid("the curve overflows 32-bit floats"))
            }
        })?;
        Ok(track)
    }

    /// Key times in seconds.
    pub fn times(&self) -> &[f32] {
        &self.times
    }

    /// The value at each key.
    pub fn keys(&self) -> &[Vec3] {
        &self.keys
    }

    /// The value at `time`, in f64. This is the reference for every back end.
    pub fn sample(&self, time: f64) -> DVec3 {
        let (key, u) = self.times.locate(time);
        polynomial(self.segment(key), u).truncate()
    }

    /// Appends the first key `seconds` after the last, so that the track loops without a jump.
    pub fn with_seam(&self, seconds: f32) -> Result<Self> {
        let mut interpolation = self.interpolation.clone();
        if let Interpolation::Cubic(slopes) = &mut interpolation {
            slopes.push(slopes[0]);
        }
        Self::new(
            self.times.with_seam(seconds)?.into(),
            [self.keys(), &self.keys[..1]].concat(),
            interpolation,
        )
    }

    /// The part from `start` to `end`, at the same times.
    pub(crate) fn cut(&self, start: f32, end: f32) -> Result<Self> {
        let (places, mut interpolation) = (self.times.cut(start, end), self.interpolation.clone());
        if let Interpolation::Cubic(slopes) = &mut interpolation {
            let inside = |key: usize, u: f64| {
                (slope(self.segment(key), u) / self.times.span(key)).truncate().as_vec3()
            };
            *slopes = places
                .iter()
                .map(|&(_, key, u)| if u > 0.0 { [inside(key, u); 2] } else { slopes[key] })
                .collect();
        }
        let keys = places.iter().map(|&(_, key, u)| polynomial(self.segment(key), u).truncate().as_vec3());
        Self::new(places.iter().map(|place| place.0).collect(), keys.collect(), interpolation)
    }

    /// The same track, with `offset` added to its last key.
    pub(crate) fn ending_further(&self, offset: DVec3) -> Result<Self> {
        let mut keys = self.keys.clone();
        keys[self.keys.len() - 1] += offset.as_vec3();
        Self::new(self.times().into(), keys, self.interpolation.clone())
    }

    /// The same track, with a key at `end` if it stops before that.
    pub(crate) fn held_until(&self, end: f32) -> Result<Self> {
        if self.times.end() >= end {
            return Ok(self.clone());
        }
        let (mut interpolation, last) = (self.interpolation.clone(), self.keys.len() - 1);
        if let Interpolation::Cubic(slopes) = &mut interpolation {
            let leaving = std::mem::take(&mut slopes[last][1]);
            slopes.push([Vec3::ZERO, leaving]);
        }
        Self::new(
            [self.times(), &[end]].concat().into(),
            [self.keys(), &self.keys[last..]].concat(),
            interpolation,
        )
    }

    #[cfg(any(feature = "bake", feature = "packed"))]
    pub(crate) fn interpolation(&self) -> &Interpolation {
        &self.interpolation
    }

    pub(crate) fn is_stepped(&self) -> bool {
        self.interpolation == Interpolation::Step
    }

    pub(crate) fn is_cubic(&self) -> bool {
        matches!(self.interpolation, Interpolation::Smooth { .. } | Interpolation::Cubic(_))
    }

    /// The track under the map `v ↦ linear(v) + offset`.
    pub(crate) fn mapped(&self, linear: impl Fn(DVec3) -> DVec3, offset: DVec3) -> Result<Self> {
        let mut interpolation = self.interpolation.clone();
        if let Interpolation::Cubic(slopes) = &mut interpolation {
            slopes
                .as_flattened_mut()
                .iter_mut()
                .for_each(|slope| *slope = linear(slope.as_dvec3()).as_vec3());
        }
        let keys = self.keys.iter().map(|key| (linear(key.as_dvec3()) + offset).as_vec3()).collect();
        Self::new(self.times().into(), keys, interpolation)
    }

    /// The coefficients of 1, u, u² and u³ in the segment that starts at `key`.
    pub(crate) fn segment(&self, key: usize) -> [DVec4; 4] {
        let (span, from) = (self.times.span(key), self.value(key));
        let hold = [from, DVec4::ZERO, DVec4::ZERO, DVec4::ZERO];
        if span == 0.0 {
            return hold;
        }
        let to = self.value(key + 1);
        let cubic =
            |leaving: DVec4, arriving: DVec4| hermite_coefficients(from, leaving * span, to, arriving * span);
        match &self.interpolation {
            Interpolation::Step => hold,
            Interpolation::Linear => [from, to - from, DVec4::ZERO, DVec4::ZERO],
            &Interpolation::Smooth { closed } => {
                cubic(self.velocity(key, closed), self.velocity(key + 1, closed))
            }
            Interpolation::Cubic(slopes) => cubic(widen(slopes[key][1]), widen(slopes[key + 1][0])),
        }
    }

    fn value(&self, key: usize) -> DVec4 {
        widen(self.keys[key])
    }

    fn velocity(&self, key: usize, closed: bool) -> DVec4 {
        let slope =
            |segment: usize| (self.value(segment + 1) - self.value(segment)) / self.times.span(segment);
        match self.times.sides(key, closed) {
            (Some(before), Some(after)) => {
                let (first, second) = (self.times.span(before), self.times.span(after));
                (slope(before) * second + slope(after) * first) / (first + second)
            }
            (before, after) => before.or(after).map_or(DVec4::ZERO, slope),
        }
    }
}

fn widen(vector: Vec3) -> DVec4 {
    vector.as_dvec3().extend(0.0)
}

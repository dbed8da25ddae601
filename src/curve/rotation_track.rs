//! Rotation keys, checked once.

use std::sync::Arc;

use glam::{DQuat, DVec3, Quat, Vec4};

use super::times::Times;
use super::{Curve, Method};
use crate::error::{Error, Result, check_each, check_finite};
use crate::math::{angle_between, arc_angle, check_quaternion, nearest_sign};
use crate::warning::{Warning, WarningKind};

/// Ends further apart than this many radians do not close.
const SEAM_TOLERANCE: f64 = 1e-3;

/// Rotation keys and the curve through them.
///
/// Outside its times a track holds its end keys. Two keys at one time are a jump: the later one holds
/// from then on, and no smooth curve reaches across. A time within 1e-12 s of 0 counts as 0.
///
/// ```
/// use arcpose::{Curve, RotationTrack, glam::Quat};
///
/// let keys = [Quat::IDENTITY, Quat::from_rotation_x(1.0), Quat::from_rotation_y(1.0)];
/// let track = RotationTrack::new([0.0, 1.0, 2.0], keys, Curve::CIRCULAR)?;
/// let jump = track.angular_velocity(1.0 + 1e-9) - track.angular_velocity(1.0 - 1e-9);
/// assert!(jump.length() < 1e-6);
/// # Ok::<(), arcpose::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct RotationTrack {
    pub(super) times: Times,
    /// As the caller gave them.
    pub(super) keys: Vec<Quat>,
    /// Whether each key is negated, to follow the short way from the one before.
    negated: Vec<bool>,
    /// Arriving and leaving slopes of a cubic spline; empty for any other curve.
    pub(crate) tangents: Vec<[Vec4; 2]>,
    pub(super) curve: Curve,
    /// The curve was asked to close, and its ends meet.
    pub(super) closed: bool,
}

impl RotationTrack {
    /// A track through `keys`, which may have any length but zero, at `times` in seconds.
    ///
    /// [`Form::quaternions`](crate::rotation::Form::quaternions) makes keys from Euler angles, matrices
    /// and axis-angle pairs.
    pub fn new(times: impl Into<Arc<[f32]>>, keys: impl Into<Vec<Quat>>, curve: Curve) -> Result<Self> {
        let keys: Vec<Quat> = keys.into();
        let times = Times::new(times.into(), keys.len())?;
        check_each("key", &keys, |key| check_quaternion(key.as_dquat()))?;
        let mut negated = vec![false; keys.len()];
        for i in 1..keys.len() {
            let dot = keys[i - 1].as_dquat().dot(keys[i].as_dquat());
            negated[i] = !curve.keep_signs && if negated[i - 1] { dot > 0.0 } else { dot < 0.0 };
        }
        let mut track = Self { times, keys, negated, tangents: Vec::new(), curve, closed: false };
        track.closed = curve.is_closed() && track.seam_gap() <= SEAM_TOLERANCE;
        if curve.keep_signs && curve.method != Method::Step {
            check_each("key", 0..track.keys.len() - 1, |i| {
                if track.times.span(i) > 0.0 && (track.key(i) + track.key(i + 1)).length() < 1e-6 {
                    return Err(Error::invalid(
                        "a full turn to the next key has no axis; put a key between them",
                    ));
                }
                Ok(())
            })?;
        }
        Ok(track)
    }

    /// glTF's CUBICSPLINE. Each key is its arriving slope, its value and its leaving slope, with slopes
    /// per second. Signs are kept, and the result is normalised after evaluation.
    pub fn cubic(times: impl Into<Arc<[f32]>>, keys: &[[Quat; 3]]) -> Result<Self> {
        check_each("key", keys, |key| check_finite("a tangent", key[0].is_finite() && key[2].is_finite()))?;
        let values: Vec<Quat> = keys.iter().map(|key| key[1]).collect();
        let tangents = keys.iter().map(|key| [key[0].into(), key[2].into()]).collect();
        Ok(Self { tangents, ..Self::new(times, values, Curve::STEP.keep_signs(true))? })
    }

    /// Key times in seconds.
    pub fn times(&self) -> &[f32] {
        &self.times
    }

    /// The keys as they were given.
    pub fn keys(&self) -> &[Quat] {
        &self.keys
    }

    /// The curve, or `None` for a cubic spline.
    pub fn curve(&self) -> Option<Curve> {
        self.tangents.is_empty().then_some(self.curve)
    }

    /// The rotation at `time`, in f64. This is the reference for every back end.
    pub fn sample(&self, time: f64) -> DQuat {
        let (key, u) = self.times.locate(time);
        self.segment(key).at(u)
    }

    /// The angular velocity at `time`, in radians per second about the parent's axes.
    ///
    /// At a key it is that of the segment that starts there, so it is zero from the last key on.
    pub fn angular_velocity(&self, time: f64) -> DVec3 {
        /// The step in u that balances rounding against the error of the five-point rule.
        const STEP: f64 = 1e-4;
        let (key, u) = self.times.locate(time);
        let span = self.times.span(key);
        if span == 0.0 || time < f64::from(self.times[0]) {
            return DVec3::ZERO;
        }
        // One-sided and towards the middle, so that it never leaves the segment.
        let (segment, step) = (self.segment(key), STEP.copysign(0.5 - u));
        let here = segment.at(u);
        let weighted = |(i, weight): (f64, f64)| (segment.at(u + i * step) - here) * weight;
        let slope: DQuat =
            [(1.0, 4.0), (2.0, -3.0), (3.0, 4.0 / 3.0), (4.0, -0.25)].map(weighted).into_iter().sum();
        (slope * here.conjugate()).xyz() * (2.0 / (step * span))
    }

    /// The same keys at the same times, with another curve.
    pub fn with_curve(&self, curve: Curve) -> Result<Self> {
        Self::new(self.times(), self.keys(), curve)
    }

    /// Appends the first key `seconds` after the last, so that a [closed](Curve::closed) curve can close.
    pub fn with_seam(&self, seconds: f32) -> Result<Self> {
        let first = nearest_sign(self.key(self.keys.len() - 1), self.keys[0].as_dquat()).as_quat();
        let mut track =
            Self::new(self.times.with_seam(seconds)?, [self.keys(), &[first]].concat(), self.curve)?;
        if let Some(&slopes) = self.tangents.first() {
            let sign = if first == self.keys[0] { 1.0 } else { -1.0 };
            track.tangents = [&self.tangents[..], &[slopes.map(|slope| slope * sign)]].concat();
        }
        Ok(track)
    }

    /// Moves the inner keys in time so that slerp through them runs at constant angular speed.
    ///
    /// The first and last times stay. A key that repeats the one before it is dropped.
    pub fn with_constant_speed(&self) -> Result<Self> {
        let curve =
            self.curve().ok_or_else(|| Error::invalid("a cubic spline's slopes are tied to its times"))?;
        let mut travelled = vec![0.0];
        for i in 1..self.keys.len() {
            travelled.push(travelled[i - 1] + arc_angle(self.key(i - 1), self.key(i)));
        }
        let total = travelled[travelled.len() - 1];
        if total == 0.0 {
            return Ok(self.clone());
        }
        let (start, end) = (f64::from(self.times[0]), f64::from(self.times.end()));
        let time = |angle: &f64| (start + (end - start) * (angle / total)) as f32;
        let mut keys: Vec<(f32, Quat)> = travelled.iter().map(time).zip(self.keys.iter().copied()).collect();
        keys.dedup_by_key(|key| key.0);
        let (times, keys): (Vec<f32>, Vec<Quat>) = keys.into_iter().unzip();
        Self::new(times, keys, curve)
    }

    /// What is doubtful about this curve: a loop that does not close, or a published arc that goes the
    /// long way round. [`Rig::warnings`](crate::Rig::warnings) gathers these for every track.
    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if self.curve.is_closed() && !self.closed {
            let message = format!("the ends are {:.1e} rad apart, so the curve stays open", self.seam_gap());
            warnings.push(Warning::new(WarningKind::StaysOpen, message));
        }
        if self.curve.method == Method::CircularPublished
            && let Some(key) =
                (0..self.keys.len()).find(|&key| self.arc(key).is_some_and(|arc| arc.is_long()))
        {
            let message = format!("the published arc at key {key} covers over half its circle, and may jump");
            warnings.push(Warning::new(WarningKind::LongArc, message));
        }
        warnings
    }

    /// The same track, with a key at `end` if it stops before that.
    pub(crate) fn held_until(&self, end: f32) -> Result<Self> {
        if self.times.end() >= end {
            return Ok(self.clone());
        }
        let (mut tangents, last) = (self.tangents.clone(), self.keys.len() - 1);
        let leaving = tangents.last_mut().map(|slopes| std::mem::take(&mut slopes[1]));
        tangents.extend(leaving.map(|leaving| [Vec4::ZERO, leaving]));
        let (times, keys) = ([self.times(), &[end]].concat(), [self.keys(), &self.keys[last..]].concat());
        Ok(Self { tangents, ..Self::new(times, keys, self.curve)? })
    }

    /// A key as the curves see it: unit length, with its sign settled.
    pub(crate) fn key(&self, index: usize) -> DQuat {
        let given = |i: usize| self.keys[i].as_dquat().normalize() * if self.negated[i] { -1.0 } else { 1.0 };
        if self.closed && index == self.keys.len() - 1 {
            nearest_sign(given(index), given(0))
        } else {
            given(index)
        }
    }

    /// Each key turned by its own rotation, slopes included.
    pub(crate) fn turned(&self, turn: impl Fn(DQuat) -> DQuat) -> Result<Self> {
        let turns: Vec<DQuat> = (0..self.keys.len()).map(|i| turn(self.key(i))).collect();
        let apply = |turn: &DQuat, q: Quat| (*turn * q.as_dquat()).as_quat();
        let keys: Vec<Quat> = turns.iter().zip(&self.keys).map(|(turn, &key)| apply(turn, key)).collect();
        let tangents = (turns.iter().zip(&self.tangents))
            .map(|(turn, slopes)| slopes.map(|slope| apply(turn, Quat::from_vec4(slope)).into()))
            .collect();
        Ok(Self { tangents, ..Self::new(self.times(), keys, self.curve)? })
    }

    fn seam_gap(&self) -> f64 {
        angle_between(self.key(0), self.key(self.keys.len() - 1))
    }
}

//! Key times.

use std::ops::Deref;
use std::sync::Arc;

use crate::error::{Error, ErrorKind, Result, check_each, check_finite, check_length};

/// The largest key time in seconds, of either sign. It keeps differences of times finite in f32.
pub(crate) const MAX_TIME: f32 = 1e18;

/// Times nearer to 0 than this are 0. Then no segment is too short for f32 to hold its reciprocal times a time.
const LEAST_TIME: f32 = 1e-12;

/// At least one time, none before the one that precedes it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Times(Arc<[f32]>);

impl Times {
    pub fn new(times: Arc<[f32]>, keys: usize) -> Result<Self> {
        if times.is_empty() {
            return Err(Error::invalid("a track needs at least one key"));
        }
        check_length("keys, one for each time", times.len(), keys)?;
        check_each("key", times.iter(), |time| {
            check_finite("the time", time.is_finite())?;
            if time.abs() > MAX_TIME {
                return Err(Error::invalid(format!("the time {time:e} s is beyond {MAX_TIME:e} s")));
            }
            Ok(())
        })?;
        match times.windows(2).position(|pair| pair[1] < pair[0]) {
            Some(i) => {
                Err(ErrorKind::KeysOutOfOrder { key: i + 1, time: times[i + 1], previous: times[i] }.into())
            }
            None if times.iter().any(|&time| time != 0.0 && time.abs() < LEAST_TIME) => {
                Ok(Self(times.iter().map(|&time| if time.abs() < LEAST_TIME { 0.0 } else { time }).collect()))
            }
            None => Ok(Self(times)),
        }
    }

    pub fn end(&self) -> f32 {
        self[self.len() - 1]
    }

    /// Seconds from `key` to the next one; 0 at a jump and after the last key.
    pub fn span(&self, key: usize) -> f64 {
        self.get(key + 1).map_or(0.0, |&next| f64::from(next) - f64::from(self[key]))
    }

    /// The last key at or before `time`, or the first key, and how far towards the next one `time` is.
    pub fn locate(&self, time: f64) -> (usize, f64) {
        let key = self.partition_point(|&t| f64::from(t) <= time).saturating_sub(1);
        let span = self.span(key);
        (key, if span > 0.0 { ((time - f64::from(self[key])) / span).max(0.0) } else { 0.0 })
    }

    /// The segments that end and start at `key`, where they have a duration. A closed track's first
    /// and last keys share theirs.
    pub fn sides(&self, key: usize, closed: bool) -> (Option<usize>, Option<usize>) {
        let last = self.len() - 1;
        let before = if key == 0 && closed { last.checked_sub(1) } else { key.checked_sub(1) };
        let after = if key == last && closed { 0 } else { key };
        let lasts = |&segment: &usize| self.span(segment) > 0.0;
        (before.filter(lasts), Some(after).filter(lasts))
    }

    /// The keys of the part from `start` to `end`: those inside it, and a new one where it cuts a segment. Each is
    /// its time, and its place as [`Self::locate`] gives it.
    pub fn cut(&self, start: f32, end: f32) -> Vec<(f32, usize, f64)> {
        let at = |time: f32| {
            let (key, u) = self.locate(time.into());
            (time, key, u)
        };
        let start = start.max(self[0]).min(end);
        let inside = (0..self.len()).filter(|&key| start < self[key] && self[key] <= end);
        let mut keys = Vec::from_iter([at(start)].into_iter().chain(inside.map(|key| (self[key], key, 0.0))));
        if keys[keys.len() - 1].0 < end && end < self.end() {
            keys.push(at(end));
        }
        keys
    }

    /// These times and one more, `seconds` after the last.
    pub fn with_seam(&self, seconds: f32) -> Result<Vec<f32>> {
        let seam = self.end() + seconds;
        if seam > self.end() {
            Ok(self.iter().copied().chain([seam]).collect())
        } else {
            Err(Error::invalid(format!("a seam must last longer than {seconds} s")))
        }
    }
}

impl Deref for Times {
    type Target = [f32];

    fn deref(&self) -> &[f32] {
        &self.0
    }
}

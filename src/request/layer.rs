//! One clip at one time.

use super::handles::{ClipId, MaskId};
use crate::curve::MAX_TIME;

/// What a time outside the clip means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wrap {
    /// Holds the first and last poses.
    #[default]
    Clamp = 0,
    /// Starts again.
    Loop = 1,
    /// Plays forwards, then backwards.
    PingPong = 2,
}

impl Wrap {
    /// The time within a clip of `duration` seconds at which `time` is sampled.
    ///
    /// Wrapping is done in f64, so a clock can run for years. The result is an f32, as key times are:
    /// `1.0 / 30.0` therefore meets a key that was stored at 1/30 s.
    #[inline(always)]
    pub fn apply(self, time: f64, duration: f32) -> f32 {
        let duration = f64::from(duration);
        let cycle = |period: f64| (time - (time / period).floor() * period).max(0.0).min(period);
        let wrapped = match self {
            // Each track clamps by itself, and some may have keys before 0.
            Self::Clamp => time.min(duration).max(-f64::from(MAX_TIME)),
            _ if duration <= 0.0 => 0.0,
            _ if (0.0..duration).contains(&time) => time,
            Self::Loop => cycle(duration),
            Self::PingPong => duration - (cycle(2.0 * duration) - duration).abs(),
        };
        wrapped as f32
    }
}

/// How a layer joins the pose. Blend layers go first; then the others, in the order given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LayerMode {
    /// Part of a weighted mean. Where the weights sum to less than 1e-6, the rest pose is used.
    #[default]
    Blend = 0,
    /// Moves the pose towards this layer's. A weight of 1 or more replaces it.
    Override = 1,
    /// Adds how far the clip is from its first frame.
    Additive = 2,
    /// Adds how far the clip is from the rest pose.
    AdditiveFromRest = 3,
}

/// A clip at a time, and how it is mixed in.
///
/// ```
/// use arcpose::{Instance, Layer, LayerMode, Wrap};
///
/// let (walk, wave, right_arm) = (0, 1, 0);
/// let greeting = Instance::layered([
///     Layer::new(walk, 12.3).wrap(Wrap::Loop),
///     Layer::new(wave, 0.4).mode(LayerMode::Override).mask(right_arm).weight(0.7),
/// ]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Layer {
    pub(crate) time: f64,
    pub(crate) clip: u32,
    pub(crate) weight: f32,
    /// 0 for none, else the mask's index plus 1.
    pub(crate) mask: u32,
    pub(crate) wrap: Wrap,
    pub(crate) mode: LayerMode,
    pub(crate) speed: f32,
    /// Those of the handles that name the clip and the mask, or 0 where a bare number does.
    pub(crate) clip_stamp: u32,
    pub(crate) mask_stamp: u16,
}

impl Layer {
    /// Clip number `clip` at `time` seconds: clamped, blended, of weight 1 and with no mask.
    pub const fn new(clip: usize, time: f64) -> Self {
        Self {
            time,
            clip: saturate(clip),
            weight: 1.0,
            mask: 0,
            wrap: Wrap::Clamp,
            mode: LayerMode::Blend,
            speed: 1.0,
            clip_stamp: 0,
            mask_stamp: 0,
        }
    }

    /// As [`Self::new`], for a clip of a [`Crowd`](crate::Crowd).
    pub const fn of(clip: ClipId, time: f64) -> Self {
        Self { clip_stamp: clip.0.stamp, ..Self::new(clip.index(), time) }
    }

    /// Sets how many seconds of the clip pass in one of a crowd's clock, or of [`Self::advanced`]. It is 1
    /// otherwise. At 0 the layer holds its pose, and below 0 it plays backwards.
    pub const fn speed(self, speed: f32) -> Self {
        Self { speed, ..self }
    }

    /// Sets the weight. A negative one counts as 0, and one above a million is an error.
    pub const fn weight(self, weight: f32) -> Self {
        Self { weight, ..self }
    }

    /// Sets what a time outside the clip means.
    pub const fn wrap(self, wrap: Wrap) -> Self {
        Self { wrap, ..self }
    }

    /// Sets how the layer joins the pose.
    pub const fn mode(self, mode: LayerMode) -> Self {
        Self { mode, ..self }
    }

    /// Scales the weight, node by node, by the character's mask number `mask`.
    pub const fn mask(self, mask: usize) -> Self {
        Self { mask: saturate(mask).saturating_add(1), mask_stamp: 0, ..self }
    }

    /// As [`Self::mask`], for a mask of a [`Crowd`](crate::Crowd).
    pub const fn masked(self, mask: MaskId) -> Self {
        Self { mask_stamp: mask.0.stamp as u16, ..self.mask(mask.index()) }
    }

    /// The index of the clip.
    pub const fn clip(&self) -> usize {
        self.clip as usize
    }

    /// Seconds on the clip's clock, before wrapping.
    pub const fn time(&self) -> f64 {
        self.time
    }

    /// What [`Self::weight`] has set.
    pub const fn get_weight(&self) -> f32 {
        self.weight
    }

    /// The same layer, `seconds` later.
    pub const fn advanced(self, seconds: f64) -> Self {
        Self { time: self.time + seconds * self.speed as f64, ..self }
    }
}

/// An index too large for u32 must stay out of range, not wrap to a valid one.
const fn saturate(index: usize) -> u32 {
    if index > u32::MAX as usize { u32::MAX } else { index as u32 }
}

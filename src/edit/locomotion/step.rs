//! What goes into a blend space, and what one frame of it gives.

use glam::{Affine3A, Quat, Vec2, Vec3};

use crate::edit::root_motion::RootMotion;
use crate::error::Result;
use crate::model::{Clip, Event};
use crate::request::{Instance, Layer, Wrap};

/// One clip of a [`BlendSpace`](super::BlendSpace).
#[derive(Clone, Debug)]
#[must_use]
pub struct BlendSample {
    layer: Layer,
    /// The clip's duration and events, without its tracks.
    pub(super) timing: Clip,
    pub(super) velocity: Vec2,
    motion: Option<RootMotion>,
}

impl BlendSample {
    /// `layer` plays `clip`. The space makes it loop and sets its time, weight and speed, and keeps the rest.
    ///
    /// `velocity` is the speed that the clip shows, times its direction over the ground: say x to the side and
    /// y ahead. For speeds alone, use `Vec2::Y * speed`. Any other one or two quantities will do too.
    pub fn new(layer: Layer, clip: &Clip, velocity: Vec2) -> Self {
        Self { layer, timing: clip.without_tracks(), velocity, motion: None }
    }

    /// Sets the travel that was taken out of the clip. A sample without it stays where it is.
    pub fn root_motion(self, motion: RootMotion) -> Self {
        Self { motion: Some(motion), ..self }
    }
}

/// How far one character has come in a [`BlendSpace`](super::BlendSpace). Carried over to another space, it
/// keeps the feet in step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Playhead {
    pub(super) phase: f64,
    /// The clock of the clips that keep their own pace.
    pub(super) seconds: f64,
}

impl Playhead {
    /// Starts `phase` strides in, and clips without footfalls as many seconds in. Give each member of a crowd
    /// its own, so that they do not march.
    pub const fn new(phase: f64) -> Self {
        Self { phase, seconds: phase }
    }

    /// The strides so far. At each whole number the leading foot lands: the first by name, so a person's left.
    pub const fn phase(&self) -> f64 {
        self.phase
    }
}

/// One frame of one character in a [`BlendSpace`](super::BlendSpace).
#[derive(Clone, Copy, Debug)]
pub struct BlendStep<'a>(pub(super) [Option<Part<'a>>; 3]);

/// A sample that has weight.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part<'a> {
    pub sample: &'a BlendSample,
    pub weight: f32,
    /// Its clip's clock, before and after the step.
    pub times: [f64; 2],
    /// Seconds on that clock in each real second, over a whole round.
    pub pace: f32,
    /// Whether it follows the shared phase.
    pub is_in_step: bool,
}

impl<'a> BlendStep<'a> {
    /// The pose at the end of the step: one to three layers, whose weights sum to 1.
    ///
    /// Each has the [speed](Layer::speed) that keeps it in step, so in a [`Crowd`](crate::Crowd) the mix plays on
    /// by itself until the velocity changes.
    pub fn instance(&self) -> Instance {
        let layer = |part: Part<'_>| {
            Layer { time: part.times[1], ..part.sample.layer }
                .weight(part.weight)
                .speed(part.pace)
                .wrap(Wrap::Loop)
        };
        Instance::layered(self.parts().map(layer))
    }

    /// How the character has moved, as the weighted mean of each clip's [`RootMotion::delta`]. Multiply its root
    /// transform by this, on the right.
    pub fn root_motion(&self) -> Result<Affine3A> {
        let (mut translation, mut turn) = (Vec3::ZERO, Vec3::ZERO);
        for Part { sample, weight, times: [from, to], .. } in self.parts() {
            let Some(motion) = &sample.motion else { continue };
            let (_, rotation, travel) = motion.delta(from, to, Wrap::Loop)?.to_scale_rotation_translation();
            translation += weight * travel;
            turn += weight * (rotation * rotation.w.signum()).to_scaled_axis();
        }
        Ok(Affine3A::from_rotation_translation(Quat::from_scaled_axis(turn), translation))
    }

    /// The events that were passed, each with a weight from 0 to 1 that can set how loud it is.
    ///
    /// So that a footfall comes once, only the heaviest of the clips that are in step gives its events, with the
    /// weight of them all. The heaviest of the others then does the same.
    pub fn events(&self) -> impl Iterator<Item = (f32, &'a Event)> + use<'a> {
        let heaviest = [true, false].map(|is_in_step| {
            let group = || self.parts().filter(move |part| part.is_in_step == is_in_step);
            let weight: f32 = group().map(|part| part.weight).sum();
            group().max_by(|a, b| a.weight.total_cmp(&b.weight)).map(|part| (weight.min(1.0), part))
        });
        heaviest.into_iter().flatten().flat_map(|(weight, Part { sample, times: [from, to], .. })| {
            // Only a time that is not finite is refused, and then the instance is too.
            let passed = sample.timing.events_between(from, to, Wrap::Loop).into_iter().flatten();
            passed.map(move |(_, event)| (weight, event))
        })
    }

    fn parts(&self) -> impl Iterator<Item = Part<'a>> + use<'a> {
        self.0.into_iter().flatten()
    }
}

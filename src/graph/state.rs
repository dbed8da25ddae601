//! A state, as it is written.

use crate::request::Wrap;

/// A speed or a weight, as it is written.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Setting {
    Number(f32),
    Parameter(String),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Motion {
    Empty,
    Clip(String),
    /// Each sample is a clip and its place. With one parameter, the second coordinate is 0.
    Blend {
        by: Vec<String>,
        samples: Vec<(String, [f32; 2])>,
    },
}

/// What a layer plays while it is in one state: a clip, a blend space, or nothing.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct State {
    pub(crate) motion: Motion,
    pub(crate) wrap: Wrap,
    pub(crate) speed: Setting,
}

impl State {
    pub(crate) const fn of(motion: Motion) -> Self {
        Self { motion, wrap: Wrap::Loop, speed: Setting::Number(1.0) }
    }

    /// Shows nothing, so the layers before it show through.
    pub const fn empty() -> Self {
        Self::of(Motion::Empty)
    }

    /// Loops the clip with this name.
    pub fn clip(name: impl Into<String>) -> Self {
        Self::of(Motion::Clip(name.into()))
    }

    /// Mixes the two clips that lie around the value of the parameter `by`. Each sample is a clip's name and its
    /// place. They keep in step as those of a [`BlendSpace`](crate::locomotion::BlendSpace) do.
    pub fn blend_1d<S: Into<String>>(
        by: impl Into<String>,
        samples: impl IntoIterator<Item = (S, f32)>,
    ) -> Self {
        let samples = samples.into_iter().map(|(clip, at)| (clip.into(), [at, 0.0])).collect();
        Self::of(Motion::Blend { by: vec![by.into()], samples })
    }

    /// As [`Self::blend_1d`], over two parameters. It mixes up to three clips.
    pub fn blend_2d<S: Into<String>>(
        by: [impl Into<String>; 2],
        samples: impl IntoIterator<Item = (S, [f32; 2])>,
    ) -> Self {
        let samples = samples.into_iter().map(|(clip, at)| (clip.into(), at)).collect();
        Self::of(Motion::Blend { by: by.map(Into::into).into(), samples })
    }

    /// Sets what happens at the end of a clip, which is [`Wrap::Loop`] otherwise.
    pub fn wrap(self, wrap: Wrap) -> Self {
        Self { wrap, ..self }
    }

    /// Sets how many seconds of a clip pass in one second, which is 1 otherwise.
    pub fn speed(self, speed: f32) -> Self {
        Self { speed: Setting::Number(speed), ..self }
    }

    /// Takes the speed from a parameter, in every step.
    pub fn speed_by(self, parameter: impl Into<String>) -> Self {
        Self { speed: Setting::Parameter(parameter.into()), ..self }
    }

    /// The name of each sample's clip. A state with a clip has one sample.
    pub(super) fn clips(&self) -> Vec<&str> {
        match &self.motion {
            Motion::Empty => Vec::new(),
            Motion::Clip(clip) => vec![clip],
            Motion::Blend { samples, .. } => samples.iter().map(|(clip, _)| &**clip).collect(),
        }
    }
}

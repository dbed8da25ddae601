//! The component that says what an entity plays.

use std::borrow::Cow;
use std::sync::atomic::{AtomicU64, Ordering};

use arcpose::{Character, ErrorKind, Wrap};
use bevy::prelude::*;

use crate::model::Model;

/// Shows a [`Model`] at this entity, and plays one of its clips.
///
/// Once the files have loaded, the clip starts and the entity gets a child with an
/// [`AnimatedMesh`](crate::AnimatedMesh) for each mesh. The clip then runs with Bevy's virtual time.
#[derive(Component, Clone, Debug)]
#[require(Transform, Visibility)]
pub struct Animated {
    pub(crate) model: Handle<Model>,
    pub(crate) play: Option<Play>,
    pub(crate) fade_seconds: f32,
    /// Tells each request to start a clip from every other, so that one clip can be started twice.
    pub(crate) request: u64,
}

impl Animated {
    /// Plays a clip on `model`. A name alone loops the clip of that name.
    pub fn new(model: Handle<Model>, play: impl Into<Play>) -> Self {
        Self { play: Some(play.into()), ..Self::at_rest(model) }
    }

    /// Shows `model` in its rest pose.
    pub fn at_rest(model: Handle<Model>) -> Self {
        Self { model, play: None, fade_seconds: 0.0, request: new_request() }
    }

    /// Cuts to a clip.
    pub fn play(&mut self, play: impl Into<Play>) {
        self.fade_to(play, 0.0);
    }

    /// Starts a clip, and fades to it over `seconds`. A fade can be interrupted without a jump.
    pub fn fade_to(&mut self, play: impl Into<Play>, seconds: f32) {
        (self.play, self.fade_seconds, self.request) = (Some(play.into()), seconds, new_request());
    }

    /// Changes the [speed](Play::speed) of the clip, which plays on from where it is.
    pub fn set_speed(&mut self, speed: f32) {
        self.play.iter_mut().for_each(|play| play.speed = speed);
    }

    /// The model on show.
    pub fn model(&self) -> &Handle<Model> {
        &self.model
    }

    /// The clip that was last asked for.
    pub fn playing(&self) -> Option<&Play> {
        self.play.as_ref()
    }
}

fn new_request() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

/// A clip, and how to play it. Unless told otherwise, it loops from its start at its own speed.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Play {
    clip: ClipName,
    pub(crate) source: Option<Handle<Model>>,
    pub(crate) time: f64,
    pub(crate) speed: f32,
    pub(crate) wrap: Wrap,
}

#[derive(Clone, Debug, PartialEq)]
enum ClipName {
    Name(Cow<'static, str>),
    Index(usize),
}

impl Play {
    /// The one clip of this name.
    pub fn named(name: impl Into<Cow<'static, str>>) -> Self {
        Self { clip: ClipName::Name(name.into()), ..Self::index(0) }
    }

    /// A clip by its place in the file, from 0.
    pub fn index(index: usize) -> Self {
        Self { clip: ClipName::Index(index), source: None, time: 0.0, speed: 1.0, wrap: Wrap::Loop }
    }

    /// Takes the clip from another file. Its skeleton may differ: see [`Character::add_clips_from`].
    pub fn from_model(self, source: Handle<Model>) -> Self {
        Self { source: Some(source), ..self }
    }

    /// Starts this many seconds into the clip.
    pub fn at(self, seconds: f64) -> Self {
        Self { time: seconds, ..self }
    }

    /// Sets how many seconds of the clip pass in one of the game. At 0 it holds its pose, and below 0 it plays
    /// backwards.
    pub fn speed(self, speed: f32) -> Self {
        Self { speed, ..self }
    }

    /// Sets what happens at the clip's ends.
    pub fn wrap(self, wrap: Wrap) -> Self {
        Self { wrap, ..self }
    }

    /// Plays to the end, sends [`ClipFinished`](crate::ClipFinished), and holds the last pose.
    pub fn once(self) -> Self {
        self.wrap(Wrap::Clamp)
    }

    /// The clip's name, if it was chosen by one.
    pub fn name(&self) -> Option<&str> {
        match &self.clip {
            ClipName::Name(name) => Some(name),
            ClipName::Index(_) => None,
        }
    }

    /// The clip's index among those of `source`.
    pub(crate) fn find(&self, source: &Character) -> arcpose::Result<usize> {
        let count = source.clips().len();
        match self.clip {
            ClipName::Name(ref name) => source.find_clip(name),
            ClipName::Index(index) if index < count => Ok(index),
            ClipName::Index(index) => {
                Err(ErrorKind::Invalid(format!("there is no clip {index}: the count is {count}")).into())
            }
        }
    }
}

impl From<&'static str> for Play {
    fn from(name: &'static str) -> Self {
        Self::named(name)
    }
}

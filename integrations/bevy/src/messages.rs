//! What the plugin tells the game.

use std::collections::HashSet;

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

/// An entity's clip has passed one of its [events](arcpose::Event). A clip that is fading out sends none.
#[derive(Message, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClipEvent {
    /// The entity with the [`Animated`](crate::Animated).
    pub entity: Entity,
    /// The clip's name.
    pub clip: String,
    /// The event's name.
    pub name: String,
}

/// A clip that plays [once](crate::Play::once) has reached its end, or going backwards its start.
#[derive(Message, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClipFinished {
    /// The entity with the [`Animated`](crate::Animated).
    pub entity: Entity,
    /// The clip's name.
    pub clip: String,
}

/// An entity cannot do what it was asked to, and goes on as it was. The cause is logged too.
#[derive(Message, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct AnimationFailed {
    /// The entity with the [`Animated`](crate::Animated) or the [`AttachedTo`](crate::AttachedTo).
    pub entity: Entity,
    /// The cause.
    pub error: arcpose::Error,
}

/// Sends each failure as a message, but logs each cause only once, since a crowd tends to fail all together.
#[derive(SystemParam)]
pub(crate) struct Failures<'w, 's> {
    messages: MessageWriter<'w, AnimationFailed>,
    logged: Local<'s, HashSet<String>>,
}

impl Failures<'_, '_> {
    /// The most causes that are remembered.
    const MEMORY: usize = 256;

    pub fn report(&mut self, entity: Entity, model: &Handle<impl Asset>, error: arcpose::Error) {
        let cause = model.path().map_or_else(|| error.to_string(), |path| format!("{path}: {error}"));
        if !self.logged.contains(&cause) {
            error!("entity {entity}: {cause}");
            if self.logged.len() == Self::MEMORY {
                self.logged.clear();
            }
            self.logged.insert(cause);
        }
        self.messages.write(AnimationFailed { entity, error });
    }
}

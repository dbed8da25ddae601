//! What a caller can overrule.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use super::axis::Axis;
use super::human::Reference;
use crate::model::Character;

/// How [`Character::add_clips_with`](crate::Character::add_clips_with) binds clips.
///
/// A bone map belongs to its character, so it is given to either side with
/// [`Character::set_bone_map`](crate::Character::set_bone_map).
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Options {
    pub(super) mode: Mode,
    pub(super) reference_time: Option<f64>,
    pub(super) reference_file: Option<Held<Character>>,
    pub(super) shared: Option<Held<Vec<Reference>>>,
    pub(super) up: Option<Axis>,
    pub(super) keeps_contacts: bool,
}

/// Whether keys may be copied as they are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// They are copied where the two skeletons are alike, and retargeted where they are not.
    #[default]
    Auto,
    /// They are never copied, so the character always keeps its own proportions.
    Always,
    /// They are copied by name, however the skeletons differ. If they do, there is a warning.
    Never,
}

impl Options {
    /// Sets whether keys may be copied as they are.
    pub fn mode(self, mode: Mode) -> Self {
        Self { mode, ..self }
    }

    /// Names a time, in seconds into the source's first clip, at which it stands straight and looks ahead.
    /// That frame is then used in place of its rest pose, and its keys are not copied.
    pub fn reference_time(self, seconds: f64) -> Self {
        Self { reference_time: Some(seconds), ..self }
    }

    /// Takes the source's reference pose from another file of its rig, such as a T-pose. Its keys are then not copied.
    ///
    /// A [time](Self::reference_time) is then one in that file's first clip. A source of another rig is an error.
    pub fn reference_from(self, file: &Character) -> Self {
        Self { reference_file: Some(Held(Arc::new(file.clone()))), ..self }
    }

    /// Names all the files whose clips will be bound with these options, so that those of one rig share one reference
    /// pose: the best that any of them has. Alone, a run or a crawl may have no frame that stands.
    ///
    /// A source that has the pose in which it was modelled keeps that. The files are read now, so set their bone maps
    /// and [`Self::up`] first.
    pub fn share_reference<'a>(self, files: impl IntoIterator<Item = &'a Character>) -> Self {
        let shared = Reference::shared(files.into_iter(), self.up.map(Axis::direction));
        Self { shared: Some(Held(Arc::new(shared))), ..self }
    }

    /// Sets whether the limbs of a humanoid bend a little from the source's, so that planted feet stay planted, soles
    /// rest on the floor, and hands that meet in the source meet. Its keys are then not copied, unless
    /// the mode is [`Mode::Never`], which keeps no contacts.
    pub fn keep_contacts(self, keeps_contacts: bool) -> Self {
        Self { keeps_contacts, ..self }
    }

    /// Says which way is up in the source's motion.
    pub fn up(self, up: Axis) -> Self {
        Self { up: Some(up), ..self }
    }
}

/// Data that the clones of one `Options` have in common. Only those are equal.
pub(super) struct Held<T>(Arc<T>);

impl<T> Deref for Held<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> Clone for Held<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> PartialEq for Held<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> fmt::Debug for Held<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

//! A named moment of a clip.

/// A named mark at one time of a [`Clip`](crate::Clip), such as a footfall or the release of an arrow.
///
/// [`Clip::with_events`](crate::Clip::with_events) sets them, and
/// [`Clip::events_between`](crate::Clip::events_between) finds those that a frame has passed.
#[derive(Clone, Debug, PartialEq)]
#[doc(alias = "notify", alias = "marker")]
pub struct Event {
    name: String,
    time: f32,
}

impl Event {
    /// An event at `time` seconds from the clip's start.
    pub fn new(name: impl Into<String>, time: f32) -> Self {
        Self { name: name.into(), time }
    }

    /// The name, which may be empty or repeated.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Seconds from the clip's start.
    pub fn time(&self) -> f32 {
        self.time
    }
}

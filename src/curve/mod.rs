//! Tracks of keys and the curves through them, evaluated in f64 from their definitions.

mod circular;
mod hermite;
mod options;
mod rotation_cut;
mod rotation_track;
mod segment;
mod squad;
mod times;
mod vector_track;
mod weight_track;

pub(crate) use circular::{ArcKind, KeyArc, TimeMap};
pub(crate) use options::Method;
pub use options::{Continuity, Curve};
pub use rotation_track::RotationTrack;
pub(crate) use segment::Segment;
pub(crate) use times::MAX_TIME;
#[cfg(feature = "packed")]
pub(crate) use vector_track::Interpolation;
pub use vector_track::VectorTrack;
pub use weight_track::WeightTrack;

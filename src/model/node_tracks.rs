//! What a clip does to one node.

use super::{DTransform, Transform};
use crate::curve::{RotationTrack, VectorTrack};

/// The tracks of one node. A part without a track keeps its rest value.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct NodeTracks {
    /// The translation track.
    pub translation: Option<VectorTrack>,
    /// The rotation track.
    pub rotation: Option<RotationTrack>,
    /// The scale track.
    pub scale: Option<VectorTrack>,
}

impl NodeTracks {
    /// The key times of each track that is present.
    pub fn times(&self) -> impl Iterator<Item = &[f32]> {
        let vectors = self.translation.iter().chain(&self.scale).map(VectorTrack::times);
        vectors.chain(self.rotation.iter().map(RotationTrack::times))
    }

    /// The local pose at `time` of a node that rests at `rest`.
    pub(crate) fn sample(&self, rest: Transform, time: f64) -> DTransform {
        let rest = rest.to_f64();
        DTransform {
            translation: self.translation.as_ref().map_or(rest.translation, |track| track.sample(time)),
            rotation: self.rotation.as_ref().map_or(rest.rotation, |track| track.sample(time)),
            scale: self.scale.as_ref().map_or(rest.scale, |track| track.sample(time)),
        }
    }
}

//! A set of tracks that play together.

use std::collections::BTreeMap;

use super::{DTransform, Skeleton, Transform};
use crate::curve::{Curve, MAX_TIME, Method, RotationTrack, VectorTrack};
use crate::error::{At, Error, Result, check_index};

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

/// An animation: tracks by node index. It runs from 0 to its last key, which in a file may belong to a
/// channel that was left out.
///
/// ```
/// use arcpose::{Clip, Curve, RotationTrack, glam::Quat};
///
/// let bend = RotationTrack::new([0.0, 1.5], [Quat::IDENTITY, Quat::from_rotation_z(1.0)], Curve::SLERP)?;
/// let clip = Clip::new("bend").rotation(1, bend);
/// assert_eq!(clip.duration(), 1.5);
/// # Ok::<(), arcpose::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Clip {
    name: String,
    pub(crate) tracks: BTreeMap<usize, NodeTracks>,
    /// Seconds that the clip lasts even if its tracks end sooner. It is 0 unless they did when it was set.
    least_duration: f32,
}

impl Clip {
    /// A clip with no tracks.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), tracks: BTreeMap::new(), least_duration: 0.0 }
    }

    /// Sets the translation track of `node`.
    pub fn translation(mut self, node: usize, track: VectorTrack) -> Self {
        self.tracks.entry(node).or_default().translation = Some(track);
        self
    }

    /// Sets the rotation track of `node`.
    pub fn rotation(mut self, node: usize, track: RotationTrack) -> Self {
        self.tracks.entry(node).or_default().rotation = Some(track);
        self
    }

    /// Sets the scale track of `node`.
    pub fn scale(mut self, node: usize, track: VectorTrack) -> Self {
        self.tracks.entry(node).or_default().scale = Some(track);
        self
    }

    /// The same tracks under another name.
    pub fn renamed(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// The same clip, but at least `seconds` long. Its tracks hold their last keys until then.
    pub(crate) fn lasting(self, seconds: f32) -> Self {
        if seconds > self.duration() { Self { least_duration: seconds, ..self } } else { self }
    }

    /// The name, which may be empty or repeated.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Seconds from 0 to the last key of any track, or of a channel that was left out on import.
    pub fn duration(&self) -> f32 {
        self.tracks
            .values()
            .flat_map(NodeTracks::times)
            .map(|times| times[times.len() - 1])
            .fold(self.least_duration, f32::max)
    }

    /// Each animated node and its tracks, by ascending index.
    pub fn tracks(&self) -> impl Iterator<Item = (usize, &NodeTracks)> {
        self.tracks.iter().map(|(&node, tracks)| (node, tracks))
    }

    /// The tracks of one node, if it has any.
    pub fn tracks_of(&self, node: usize) -> Option<&NodeTracks> {
        self.tracks.get(&node)
    }

    /// The local pose at `time` of `node`, which rests at `rest`.
    pub(crate) fn sample(&self, node: usize, rest: Transform, time: f64) -> DTransform {
        self.tracks_of(node).map_or_else(|| rest.to_f64(), |tracks| tracks.sample(rest, time))
    }

    /// Gives `curve` to every rotation track but the stepped and cubic ones.
    pub fn with_curve(&self, curve: Curve) -> Result<Self> {
        self.edited(|tracks| {
            let replaced =
                |track: &&mut RotationTrack| track.curve().is_some_and(|old| old.method != Method::Step);
            if let Some(track) = tracks.rotation.as_mut().filter(replaced) {
                *track = track.with_curve(curve)?;
            }
            Ok(())
        })
    }

    /// Lengthens the clip by `seconds`, in which every track returns to its first key. For loops whose
    /// last frame does not repeat the first.
    pub fn with_seam(&self, seconds: f32) -> Result<Self> {
        if !(seconds > 0.0 && seconds.is_finite()) {
            return Err(Error::invalid(format!("a seam must last a positive, finite time, not {seconds} s")));
        }
        let duration = self.duration();

        let seamed = self.edited(|tracks| {
            for track in tracks.translation.iter_mut().chain(&mut tracks.scale) {
                *track = track.held_until(duration)?.with_seam(seconds)?;
            }
            if let Some(track) = &mut tracks.rotation {
                *track = track.held_until(duration)?.with_seam(seconds)?;
            }
            Ok(())
        })?;
        Ok(if self.least_duration > 0.0 {
            seamed.lasting((duration + seconds).min(MAX_TIME))
        } else {
            seamed
        })
    }

    fn edited(&self, edit: impl Fn(&mut NodeTracks) -> Result<()>) -> Result<Self> {
        let mut clip = self.clone();
        for (node, tracks) in &mut clip.tracks {
            edit(tracks).at(|| format!("node {node}"))?;
        }
        Ok(clip)
    }

    /// Checks that every track has a node that it can animate.
    pub(crate) fn check(&self, skeleton: &Skeleton) -> Result<()> {
        for (node, tracks) in self.tracks() {
            check_index("node", node, skeleton.nodes().len())?;
            if skeleton.nodes()[node].is_sheared() && (tracks.rotation.is_some() || tracks.scale.is_some()) {
                let cause = "its matrix has shear or zero scale, so it has no rotation or scale to animate";
                return Err(Error::invalid(cause).at(skeleton.place(node)));
            }
        }
        Ok(())
    }
}

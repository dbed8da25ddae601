//! A set of tracks that play together.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use glam::{Quat, Vec4Swizzles};

use super::quantized::{QuantizedTracks, Storage};
use super::{DTransform, Event, NodeTracks, Skeleton, Transform};
use crate::curve::{Curve, MAX_TIME, Method, RotationTrack, VectorTrack, WeightTrack};
use crate::error::{At, Error, Result, check_index, named};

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
#[doc(alias = "animation", alias = "action", alias = "take")]
pub struct Clip {
    name: String,
    /// The exact tracks: all of them, unless the clip is compressed.
    tracks: BTreeMap<usize, NodeTracks>,
    compressed: Option<Arc<Compressed>>,
    /// By morph index.
    weights: BTreeMap<usize, WeightTrack>,
    /// Seconds that the clip lasts even if its tracks end sooner. It is 0 unless they did when it was set.
    least_duration: f32,
    tracks_end: TracksEnd,
    /// By ascending time, from 0 to the duration.
    events: Vec<Event>,
}

/// The time of the last exact key, kept because a crowd asks for durations in every frame.
#[derive(Clone, Debug, Default)]
struct TracksEnd(OnceLock<f32>);

// It follows from the tracks, which are compared themselves.
impl PartialEq for TracksEnd {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

#[derive(Debug)]
struct Compressed {
    quantized: QuantizedTracks,
    /// Every track as plain keys, once a tool has asked for them. Playing never does.
    expanded: OnceLock<BTreeMap<usize, NodeTracks>>,
}

impl PartialEq for Compressed {
    fn eq(&self, other: &Self) -> bool {
        self.quantized == other.quantized
    }
}

impl Clip {
    /// A clip with no tracks.
    pub fn new(name: impl Into<String>) -> Self {
        let (tracks, weights, tracks_end, events) = Default::default();
        Self { name: name.into(), tracks, compressed: None, weights, least_duration: 0.0, tracks_end, events }
    }

    /// Sets the translation track of `node`.
    pub fn translation(mut self, node: usize, track: VectorTrack) -> Self {
        self.tracks_mut().entry(node).or_default().translation = Some(track);
        self
    }

    /// Sets the rotation track of `node`.
    pub fn rotation(mut self, node: usize, track: RotationTrack) -> Self {
        self.tracks_mut().entry(node).or_default().rotation = Some(track);
        self
    }

    /// Sets the scale track of `node`.
    pub fn scale(mut self, node: usize, track: VectorTrack) -> Self {
        self.tracks_mut().entry(node).or_default().scale = Some(track);
        self
    }

    /// Sets the track of the character's morph number `morph`.
    pub fn weight(mut self, morph: usize, track: WeightTrack) -> Self {
        self.weights.insert(morph, track);
        Self { tracks_end: TracksEnd::default(), ..self }
    }

    /// Each animated morph and its track, by ascending index.
    pub fn weight_tracks(&self) -> impl ExactSizeIterator<Item = (usize, &WeightTrack)> {
        self.weights.iter().map(|(&morph, track)| (morph, track))
    }

    /// The track of one morph, if it has one.
    pub fn weight_track_of(&self, morph: usize) -> Option<&WeightTrack> {
        self.weights.get(&morph)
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
        let times = self.tracks.values().flat_map(NodeTracks::times);
        let ends =
            times.chain(self.weights.values().map(WeightTrack::times)).map(|times| times[times.len() - 1]);
        let end = self.tracks_end.0.get_or_init(|| ends.fold(0.0, f32::max));
        // Tracks may have been replaced by shorter ones since the events were set.
        end.max(self.least_duration).max(self.events.last().map_or(0.0, Event::time))
    }

    /// The same clip with `events` in place of its own. Each must lie from 0 to the clip's duration.
    ///
    /// Events stay with the clip through edits, compression, and binding to another skeleton.
    pub fn with_events(mut self, events: impl IntoIterator<Item = Event>) -> Result<Self> {
        let (duration, mut events) = (self.duration(), Vec::from_iter(events));
        if let Some(index) = events.iter().position(|event| !(0.0..=duration).contains(&event.time())) {
            let cause =
                format!("it is at {} s, and the clip runs from 0 to {duration} s", events[index].time());
            return Err(Error::invalid(cause).at(named("event", index, events[index].name())));
        }
        events.sort_by(|a, b| a.time().abs().total_cmp(&b.time().abs()));
        self.events = events;
        Ok(self)
    }

    /// The events, by ascending time. Those at one time keep the order in which they were given.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// Each animated node and its tracks, by ascending index. A compressed clip decodes them for this, once.
    pub fn tracks(&self) -> impl Iterator<Item = (usize, &NodeTracks)> {
        self.all_tracks().iter().map(|(&node, tracks)| (node, tracks))
    }

    /// The tracks of one node, if it has any.
    pub fn tracks_of(&self, node: usize) -> Option<&NodeTracks> {
        self.all_tracks().get(&node)
    }

    /// Whether [`compress`](crate::compress) made this clip. Any edit of its tracks gives an exact clip again.
    pub fn is_compressed(&self) -> bool {
        self.compressed.is_some()
    }

    /// The same clip with other tracks. `quantized` must have passed its check.
    pub(crate) fn compressed(&self, exact: BTreeMap<usize, NodeTracks>, quantized: QuantizedTracks) -> Self {
        let compressed = Some(Arc::new(Compressed { quantized, expanded: OnceLock::new() }));
        Self { tracks: exact, compressed, weights: self.weights.clone(), ..self.without_tracks() }
    }

    /// The name, the duration and the events alone.
    pub(crate) fn without_tracks(&self) -> Self {
        Self { least_duration: self.duration(), events: self.events.clone(), ..Self::new(&self.name) }
    }

    /// The tracks that are not compressed.
    pub(crate) fn exact_tracks(&self) -> impl Iterator<Item = (usize, &NodeTracks)> {
        self.tracks.iter().map(|(&node, tracks)| (node, tracks))
    }

    pub(crate) fn exact_tracks_of(&self, node: usize) -> Option<&NodeTracks> {
        self.tracks.get(&node)
    }

    /// The tracks that are compressed. Each takes the place of any exact one.
    pub(crate) fn quantized(&self) -> Option<&QuantizedTracks> {
        self.compressed.as_ref().map(|compressed| &compressed.quantized)
    }

    /// The nodes that have tracks of either kind. One that has both comes twice.
    pub(crate) fn animated_nodes(&self) -> impl Iterator<Item = usize> {
        let quantized = self.quantized().into_iter().flat_map(|quantized| &quantized.nodes);
        self.tracks.keys().copied().chain(quantized.map(|entry| entry.node.into()))
    }

    /// Every track, to edit. The clip is exact from then on.
    pub(crate) fn tracks_mut(&mut self) -> &mut BTreeMap<usize, NodeTracks> {
        if self.is_compressed() {
            (self.tracks, self.compressed) = (self.all_tracks().clone(), None);
        }
        self.tracks_end = TracksEnd::default();
        &mut self.tracks
    }

    fn all_tracks(&self) -> &BTreeMap<usize, NodeTracks> {
        let Some(Compressed { quantized, expanded }) = self.compressed.as_deref() else {
            return &self.tracks;
        };
        expanded.get_or_init(|| {
            let mut all = self.tracks.clone();
            // Checked tracks have ordered times and finite values, so none is refused here.
            for track in quantized.tracks() {
                let (own, (times, values)) = (all.entry(track.node).or_default(), quantized.keys(track));
                if track.part == 1 {
                    let keys = Vec::from_iter(values.into_iter().map(Quat::from_vec4));
                    own.rotation = RotationTrack::new(times, keys, Curve::SLERP).ok();
                } else {
                    let vectors =
                        VectorTrack::linear(times, Vec::from_iter(values.into_iter().map(Vec4Swizzles::xyz)))
                            .ok();
                    *(if track.part == 0 { &mut own.translation } else { &mut own.scale }) = vectors;
                }
            }
            all
        })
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
    ///
    /// That brings a travelling body back too. [`Character::add_seams`](crate::Character::add_seams) lets it go on.
    pub fn with_seam(&self, seconds: f32) -> Result<Self> {
        if !(seconds > 0.0 && seconds.is_finite()) {
            return Err(Error::invalid(format!("a seam must last a positive, finite time, not {seconds} s")));
        }
        let duration = self.duration();

        let mut seamed = self.edited(|tracks| {
            for track in tracks.translation.iter_mut().chain(&mut tracks.scale) {
                *track = track.held_until(duration)?.with_seam(seconds)?;
            }
            if let Some(track) = &mut tracks.rotation {
                *track = track.held_until(duration)?.with_seam(seconds)?;
            }
            Ok(())
        })?;
        for (morph, track) in &mut seamed.weights {
            *track = track.with_seam(duration, seconds).at(|| format!("morph {morph}"))?;
        }
        Ok(if self.least_duration > 0.0 {
            seamed.lasting((duration + seconds).min(MAX_TIME))
        } else {
            seamed
        })
    }

    /// The clip as it is from `start` to `end`, where it now ends. It holds its pose at `start` until then.
    pub(crate) fn cut(&self, start: f32, end: f32) -> Result<Self> {
        let mut part = self.edited(|tracks| {
            for track in tracks.translation.iter_mut().chain(&mut tracks.scale) {
                *track = track.cut(start, end)?;
            }
            tracks.rotation = tracks.rotation.as_ref().map(|track| track.cut(start, end)).transpose()?;
            Ok(())
        })?;
        for (morph, track) in &mut part.weights {
            *track = track.cut(start, end).at(|| format!("morph {morph}"))?;
        }
        part.events.retain(|event| (start..=end).contains(&event.time()));
        Ok(Self { least_duration: 0.0, ..part }.lasting(end))
    }

    fn edited(&self, edit: impl Fn(&mut NodeTracks) -> Result<()>) -> Result<Self> {
        let mut clip = self.clone();
        for (node, tracks) in clip.tracks_mut() {
            edit(tracks).at(|| format!("node {node}"))?;
        }
        Ok(clip)
    }

    /// Checks that every weight track has one of `morphs` morphs.
    pub(crate) fn check_morphs(&self, morphs: usize) -> Result<()> {
        self.weights.keys().try_for_each(|&morph| check_index("morph", morph, morphs))
    }

    /// Checks that every track has a node that it can animate.
    pub(crate) fn check(&self, skeleton: &Skeleton) -> Result<()> {
        let exact = self
            .exact_tracks()
            .map(|(node, tracks)| (node, tracks.rotation.is_some() || tracks.scale.is_some()));
        let entries = self.quantized().map_or(&[][..], |tracks| &tracks.nodes);
        let quantized =
            entries.iter().map(|entry| (entry.node.into(), entry.storage[1..] != [Storage::Absent; 2]));
        for (node, turns) in exact.chain(quantized) {
            check_index("node", node, skeleton.nodes().len())?;
            if turns && skeleton.nodes()[node].is_sheared() {
                let cause = "its matrix has shear or zero scale, so it has no rotation or scale to animate";
                return Err(Error::invalid(cause).at(skeleton.place(node)));
            }
        }
        Ok(())
    }
}

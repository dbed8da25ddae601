//! The times at which a clip is read, and reading it there.

use std::sync::Arc;

use glam::{DVec3, DVec4, Vec3};

use crate::curve::{Curve, Method, RotationTrack, VectorTrack};
use crate::model::{Clip, DTransform, NodeTracks};

/// Keys are added up to this rate in hertz, where straight lines between the source's keys would not do.
const DENSE_RATE: f32 = 30.0;
/// A gap between two keys is cut into at most so many parts.
const MOST_PARTS: f32 = 16.0;

/// Every time at which some track has a key. A jump is two frames at one time, before it and after it.
pub struct Frames {
    pub times: Arc<[f32]>,
    /// The curve that the source's rotations follow, where keys alone define it.
    pub curve: Curve,
}

impl Frames {
    /// The frames of the tracks of `nodes`. With `is_dense`, long gaps get more.
    pub fn new(clip: &Clip, nodes: &[usize], mut is_dense: bool) -> Self {
        let (mut times, mut jumps, mut last, mut curve) = (vec![], vec![], &[][..], None);
        let mut add = |own: &[f32], is_stepped: bool, changes: &dyn Fn(usize) -> bool| {
            let is_jump = |&key: &usize| (is_stepped || own[key] == own[key - 1]) && changes(key);
            jumps.extend((1..own.len()).filter(is_jump).map(|key| own[key]));
        };
        for tracks in nodes.iter().filter_map(|&node| clip.tracks_of(node)) {
            for track in tracks.translation.iter().chain(&tracks.scale) {
                add(track.times(), is_stepped(track), &|key| track.keys()[key] != track.keys()[key - 1]);
                is_dense |= track.is_cubic();
            }
            if let Some(track) = &tracks.rotation {
                let is_stepped = track.curve().is_some_and(|curve| curve.method == Method::Step);
                add(track.times(), is_stepped, &|key| track.keys()[key] != track.keys()[key - 1]);
                // Keys that keep their signs can be more than a half turn apart.
                is_dense |= track.curve().is_none_or(|curve| curve.keep_signs);
                curve = curve.or(track.curve().filter(|_| !is_stepped));
            }
            for own in tracks.times() {
                if own != last {
                    times.extend_from_slice(own);
                    last = own;
                }
            }
        }
        times.extend(times.is_empty().then_some(0.0));
        // A stable sort merges runs that are in order already.
        for list in [&mut times, &mut jumps] {
            list.sort_by(f32::total_cmp);
            list.dedup();
        }
        if is_dense {
            times = times
                .windows(2)
                .flat_map(|pair| parts(pair[0], pair[1]))
                .chain(times.last().copied())
                .collect();
            times.dedup();
        }
        times.extend(jumps);
        times.sort_by(f32::total_cmp);
        Self { times: times.into(), curve: curve.unwrap_or(Curve::SLERP).keep_signs(false) }
    }

    /// The time at which to sample a frame.
    pub fn time(&self, frame: usize) -> f64 {
        let time = f64::from(self.times[frame]);
        if self.times.get(frame + 1) == Some(&self.times[frame]) { time.next_down() } else { time }
    }
}

/// The times from `start` up to `end` that cut the gap between them evenly.
fn parts(start: f32, end: f32) -> impl Iterator<Item = f32> {
    let count = ((end - start) * DENSE_RATE).round().clamp(1.0, MOST_PARTS);
    (0..count as usize).map(move |part| start + (end - start) * (part as f32 / count))
}

/// Whether a track holds its value where the next key has another.
fn is_stepped(track: &VectorTrack) -> bool {
    let (times, keys) = (track.times(), track.keys());
    let changing = (1..keys.len()).find(|&key| keys[key] != keys[key - 1] && times[key] > times[key - 1]);
    !track.is_cubic() && changing.is_some_and(|key| track.segment(key - 1)[1] == DVec4::ZERO)
}

/// One node's local pose at each frame. A track with a key at every frame is read without a search.
pub struct Reader<'a> {
    rest: DTransform,
    translation: Option<(&'a VectorTrack, bool)>,
    rotation: Option<(&'a RotationTrack, bool)>,
    scale: Option<(&'a VectorTrack, bool)>,
}

impl<'a> Reader<'a> {
    pub fn new(frames: &Frames, rest: DTransform, tracks: Option<&'a NodeTracks>) -> Self {
        let vectors = |track: &'a Option<VectorTrack>| {
            track.as_ref().map(|track| (track, track.times() == &*frames.times))
        };
        let rotation = tracks.and_then(|tracks| tracks.rotation.as_ref());
        Self {
            rest,
            translation: tracks.and_then(|tracks| vectors(&tracks.translation)),
            rotation: rotation.map(|track| (track, track.times() == &*frames.times)),
            scale: tracks.and_then(|tracks| vectors(&tracks.scale)),
        }
    }

    #[inline]
    pub fn read(&self, frame: usize, time: f64) -> DTransform {
        let vector = |(track, is_aligned): (&VectorTrack, bool)| -> DVec3 {
            match track.keys() {
                keys if is_aligned => keys[frame].as_dvec3(),
                &[key] => Vec3::as_dvec3(key),
                _ => track.sample(time),
            }
        };
        let rotation = |(track, is_aligned): (&RotationTrack, bool)| match track.keys() {
            keys if is_aligned => keys[frame].as_dquat().normalize(),
            [key] => key.as_dquat().normalize(),
            _ => track.sample(time),
        };
        DTransform {
            translation: self.translation.map_or(self.rest.translation, vector),
            rotation: self.rotation.map_or(self.rest.rotation, rotation),
            scale: self.scale.map_or(self.rest.scale, vector),
        }
    }
}

//! The keys that a baked clip gets.

use std::ops::Range;

use crate::bake::manifest::BakedClip;
use crate::bake::stream::LOCAL_FLOATS;
use crate::curve::Method;
use crate::model::{Character, NodeTracks};

/// One part of a node's transform that a clip animates.
pub(super) struct Track<'a> {
    pub node: usize,
    /// 0, 1 or 2 for translation, rotation or scale.
    pub part: usize,
    source: &'a NodeTracks,
}

/// The tracks that a clip has. Parts that it leaves at rest get none, so an engine can still layer it.
pub(super) fn tracks(character: &Character, clip: Option<usize>) -> impl Iterator<Item = Track<'_>> {
    clip.into_iter().flat_map(|clip| character.clips()[clip].tracks()).flat_map(|(node, source)| {
        let present = [source.translation.is_some(), source.rotation.is_some(), source.scale.is_some()];
        (0..3).filter(move |&part| present[part]).map(move |part| Track { node, part, source })
    })
}

impl Track<'_> {
    /// Its floats within a frame of local transforms.
    pub fn columns(&self) -> Range<usize> {
        let (first, bounds) = (self.node * LOCAL_FLOATS, [0, 3, 7, LOCAL_FLOATS]);
        first + bounds[self.part]..first + bounds[self.part + 1]
    }

    /// The key times, if the track is stepped.
    pub fn step_times(&self) -> Option<&[f32]> {
        if self.part == 1 {
            let track = self.source.rotation.as_ref()?;
            track.curve().is_some_and(|curve| curve.method == Method::Step).then(|| track.times())
        } else {
            let track =
                if self.part == 0 { &self.source.translation } else { &self.source.scale }.as_ref()?;
            track.is_stepped().then(|| track.times())
        }
    }

    /// The times and values of a stepped track within `clip`. Its steps stay at their own times, since on
    /// the nearest frames they would come late, and a short one could be lost.
    pub fn steps(&self, clip: &BakedClip) -> Option<(Vec<f32>, Vec<f32>)> {
        let end = clip.duration as f32;
        // Each key's time in the baked clip, and in the source.
        let mut keys = vec![(0.0, clip.start)];
        for time in self.step_times()?.iter().map(|&time| f64::from(time)) {
            let elapsed = (time - clip.start) as f32;
            if time > clip.start && elapsed <= end {
                // The format wants rising times, and of keys at one time the last holds.
                keys.pop_if(|last| last.0 == elapsed);
                keys.push((elapsed, time));
            }
        }
        // A glTF clip ends at its last key.
        keys.extend(keys.last().filter(|last| last.0 < end).map(|last| (end, last.1)));

        let mut values = Vec::new();
        for &(_, time) in &keys {
            let pose = self.source.sample(Default::default(), time);
            match self.part {
                0 => values.extend(pose.translation.as_vec3().to_array()),
                1 => values.extend(pose.rotation.as_quat().to_array()),
                _ => values.extend(pose.scale.as_vec3().to_array()),
            }
        }
        Some((keys.iter().map(|key| key.0).collect(), values))
    }
}

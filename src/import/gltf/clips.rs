//! Animations.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use glam::{Quat, Vec3};
use gltf::json::accessor::Type;
use gltf::json::animation::Interpolation;
use gltf::json::validation::Checked;
use serde::Deserialize;
use serde_json::Value;

use super::Buffers;
use super::channel::{PATHS, node_target};
use super::document::{index, typed};
use super::morphs::weight_tracks;
use super::nodes::{OFF_UNIT, is_off_unit};
use crate::curve::{Curve, MAX_TIME, RotationTrack, VectorTrack, WeightTrack};
use crate::error::{At, Error, Result, check_index, check_length, named};
use crate::import::repairs::{Repairs, unless_over_limit};
use crate::import::text::excerpt;
use crate::model::{Character, Clip, NodeTracks};
use crate::warning::WarningKind;

// Channels and samplers are typed only once they are known to be used.
#[derive(Deserialize)]
struct Animation {
    #[serde(default)]
    name: String,
    #[serde(default)]
    channels: Vec<Value>,
    #[serde(default)]
    samplers: Vec<Value>,
}

#[derive(Deserialize)]
struct Channel {
    sampler: usize,
    target: Target,
}

#[derive(Deserialize)]
struct Target {
    node: Option<usize>,
    path: String,
}

#[derive(Deserialize)]
struct Sampler {
    input: usize,
    output: usize,
    #[serde(default)]
    interpolation: Checked<Interpolation>,
}

struct TrackReader<'a, 'b> {
    buffers: &'a mut Buffers<'b>,
    /// By accessor, so that tracks share them.
    times: HashMap<usize, Arc<[f32]>>,
    keys: u64,
}

/// `morphs` has the indices of each node's morphs.
pub(super) fn add_clips(
    buffers: &mut Buffers<'_>,
    morphs: &[Range<usize>],
    character: &mut Character,
    repairs: &mut Repairs,
) -> Result<()> {
    let document = buffers.document;
    // Once compiled, every clip takes this much for every node, however few it moves.
    buffers
        .charge(64 * document.list("animations").len() as u64 * character.skeleton().nodes().len() as u64)?;
    let mut reader = TrackReader { buffers, times: HashMap::new(), keys: 0 };
    for position in 0..document.list("animations").len() {
        let animation: Animation = document.item("animations", "clip", position)?;
        let (mut clip, skeleton) = (Clip::new(&animation.name), character.skeleton());
        let clip_place = named("clip", position, &animation.name);
        let mut left_out_end: f32 = 0.0;
        for (number, channel) in animation.channels.iter().enumerate() {
            let channel_place = || format!("{clip_place}: channel {number}");
            let Channel { sampler, target } = typed(channel).at(channel_place)?;
            if !PATHS.contains(&target.path.as_str()) && target.path != "pointer" && target.node.is_some() {
                let path = excerpt(&target.path);
                let cause =
                    format!("the path {path} is none of translation, rotation, scale, weights and pointer");
                return Err(Error::invalid(cause).at(channel_place()));
            }
            let has_morphs = |node: usize| morphs.get(node).is_some_and(|own| !own.is_empty());
            let Some((node, part)) =
                node_target(channel).filter(|&(node, part)| part < 3 || has_morphs(node))
            else {
                let message = "channels of morph weights with no targets, of other pointers or with no node are left out";
                repairs.note(WarningKind::LeftOut, message, channel_place);
                left_out_end = left_out_end.max(reader.end_of(animation.samplers.get(sampler))?);
                continue;
            };
            check_index("node", node, skeleton.nodes().len()).at(channel_place)?;
            check_index("sampler", sampler, animation.samplers.len()).at(channel_place)?;
            let place = || format!("{clip_place}: {}: {}", skeleton.place(node), PATHS[part]);
            let sampler = typed(&animation.samplers[sampler]).at(place)?;
            let replaced = if part < 3 {
                reader.read(&sampler, part, clip.tracks_mut().entry(node).or_default()).at(place)?
            } else {
                let old =
                    clip.weight_track_of(morphs[node].start).and_then(|old| old.times().last().copied());
                let tracks =
                    morphs[node].clone().zip(reader.weights(&sampler, morphs[node].len()).at(place)?);
                clip = tracks.fold(clip, |clip, (morph, track)| clip.weight(morph, track));
                old
            };
            if let Some(end) = replaced {
                left_out_end = left_out_end.max(end);
                repairs.note(
                    WarningKind::LeftOut,
                    "of two channels with one target, the first is left out",
                    place,
                );
            }
            let tracks = clip.tracks_of(node).filter(|_| part == 1);
            let mut rotations = tracks.iter().flat_map(|own| &own.rotation).flat_map(RotationTrack::keys);
            if rotations.any(|&key| is_off_unit(key)) {
                repairs.note(WarningKind::Repaired, OFF_UNIT, place);
            }
        }
        character.add_clip(clip.lasting(left_out_end))?;
    }
    Ok(())
}

impl TrackReader<'_, '_> {
    fn times(&mut self, accessor: usize) -> Result<Arc<[f32]>> {
        if !self.times.contains_key(&accessor) {
            self.times.insert(accessor, self.buffers.floats(accessor, Type::Scalar)?.into());
        }
        Ok(self.times[&accessor].clone())
    }

    /// The time of the last key of a channel that is left out, or 0 if it has none that can be read.
    fn end_of(&mut self, sampler: Option<&Value>) -> Result<f32> {
        let Some(input) = sampler.and_then(|sampler| index(&sampler["input"])) else { return Ok(0.0) };
        let last = unless_over_limit(self.times(input))?.ok().and_then(|times| times.last().copied());
        Ok(last.filter(|&time| time <= MAX_TIME).unwrap_or(0.0))
    }

    /// The interpolation and the times of a sampler, whose keys count once for each of its `tracks`.
    fn start(&mut self, sampler: &Sampler, tracks: usize) -> Result<(Interpolation, Arc<[f32]>)> {
        let Checked::Valid(interpolation) = sampler.interpolation else {
            return Err(Error::invalid("the interpolation is none of STEP, LINEAR and CUBICSPLINE"));
        };
        let times = self.times(sampler.input)?;
        self.keys += times.len() as u64 * tracks as u64;
        self.buffers.document.access.limits.check_keys(self.keys)?;
        Ok((interpolation, times))
    }

    /// A track for each of a node's `count` morphs.
    fn weights(&mut self, sampler: &Sampler, count: usize) -> Result<Vec<WeightTrack>> {
        let (interpolation, times) = self.start(sampler, count)?;
        self.buffers.charge((count * size_of::<WeightTrack>()) as u64)?;
        weight_tracks(&times, &self.buffers.floats(sampler.output, Type::Scalar)?, interpolation, count)
    }

    /// Sets one part of `tracks`. If that replaces a track, it returns the time of that one's last key.
    fn read(&mut self, sampler: &Sampler, part: usize, tracks: &mut NodeTracks) -> Result<Option<f32>> {
        let (interpolation, times) = self.start(sampler, 1)?;
        let element_type = if part == 1 { Type::Vec4 } else { Type::Vec3 };
        let values = self.buffers.floats(sampler.output, element_type)?;
        let each = if interpolation == Interpolation::CubicSpline { 3 } else { 1 };
        check_length(
            "values for these times",
            times.len() * each,
            values.len() / element_type.multiplicity(),
        )?;
        if part == 1 {
            let keys: Vec<Quat> = values.chunks_exact(4).map(Quat::from_slice).collect();
            let track = match interpolation {
                Interpolation::Step => RotationTrack::new(times, keys, Curve::STEP),
                Interpolation::Linear => RotationTrack::new(times, keys, Curve::SLERP),
                Interpolation::CubicSpline => RotationTrack::cubic(times, keys.as_chunks().0),
            };
            return Ok(tracks.rotation.replace(track?).and_then(|old| old.times().last().copied()));
        }
        let keys: &[Vec3] = bytemuck::cast_slice(&values);
        let track = match interpolation {
            Interpolation::Step => VectorTrack::step(times, keys),
            Interpolation::Linear => VectorTrack::linear(times, keys),
            Interpolation::CubicSpline => VectorTrack::cubic(times, keys.as_chunks().0),
        };
        Ok(if part == 0 { &mut tracks.translation } else { &mut tracks.scale }
            .replace(track?)
            .and_then(|old| old.times().last().copied()))
    }
}

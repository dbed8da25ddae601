//! Animations.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{Quat, Vec3};
use gltf::json::accessor::Type;
use gltf::json::animation::{Interpolation, Sampler};
use gltf::json::validation::Checked;
use serde::Deserialize;

use super::Buffers;
use super::nodes::{OFF_UNIT, is_off_unit};
use super::repairs::Repairs;
use crate::curve::{Curve, RotationTrack, VectorTrack};
use crate::error::{At, Error, Result, check_index, check_length, named};
use crate::import::text::excerpt;
use crate::model::{Character, Clip, NodeTracks};
use crate::warning::WarningKind;

// The `gltf` crate's channel needs a node and a path that it knows; the format needs neither.
#[derive(Deserialize)]
struct Animation {
    #[serde(default)]
    name: String,
    channels: Vec<Channel>,
    samplers: Vec<Sampler>,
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

/// Which of translation, rotation and scale a channel's path names.
pub(crate) fn animated_part(path: &str) -> Option<usize> {
    ["translation", "rotation", "scale"].iter().position(|&part| part == path)
}

struct TrackReader<'a, 'b> {
    buffers: &'a mut Buffers<'b>,
    /// By accessor, so that tracks share them.
    times: HashMap<usize, Arc<[f32]>>,
    keys: u64,
}

pub(super) fn add_clips(
    buffers: &mut Buffers<'_>,
    character: &mut Character,
    repairs: &mut Repairs,
) -> Result<()> {
    let document = buffers.document;
    // Once compiled, every clip takes this much for every node, however few it moves.
    buffers
        .charge(64 * document.list("animations").len() as u64 * character.skeleton().nodes().len() as u64)?;
    let mut reader = TrackReader { buffers, times: HashMap::new(), keys: 0 };
    for index in 0..document.list("animations").len() {
        let animation: Animation = document.item("animations", "clip", index)?;
        let (mut clip, skeleton) = (Clip::new(&animation.name), character.skeleton());
        let clip_place = named("clip", index, &animation.name);
        for (number, Channel { sampler, target }) in animation.channels.iter().enumerate() {
            let channel_place = || format!("{clip_place}: channel {number}");
            if animated_part(&target.path).is_none()
                && !["weights", "pointer"].contains(&target.path.as_str())
            {
                let path = excerpt(&target.path);
                let cause =
                    format!("the path {path} is none of translation, rotation, scale, weights and pointer");
                return Err(Error::invalid(cause).at(channel_place()));
            }
            let Some((node, part)) = target.node.zip(animated_part(&target.path)) else {
                let message = "channels of morph weights, of pointers or with no node are left out";
                repairs.note(WarningKind::LeftOut, message, channel_place);
                continue;
            };
            check_index("node", node, skeleton.nodes().len()).at(channel_place)?;
            check_index("sampler", *sampler, animation.samplers.len()).at(channel_place)?;
            let place = || format!("{clip_place}: {}: {}", skeleton.place(node), target.path);
            let tracks = clip.tracks.entry(node).or_default();
            if reader.read(&animation.samplers[*sampler], part, tracks).at(place)? {
                repairs.note(
                    WarningKind::LeftOut,
                    "of two channels with one target, the first is left out",
                    place,
                );
            }
            let mut rotations = tracks.rotation.iter().filter(|_| part == 1).flat_map(RotationTrack::keys);
            if rotations.any(|&key| is_off_unit(key)) {
                repairs.note(WarningKind::Repaired, OFF_UNIT, place);
            }
        }
        character.add_clip(clip)?;
    }
    Ok(())
}

impl TrackReader<'_, '_> {
    /// Sets one part of `tracks`, and says whether that replaced a track.
    fn read(&mut self, sampler: &Sampler, part: usize, tracks: &mut NodeTracks) -> Result<bool> {
        let Checked::Valid(interpolation) = sampler.interpolation else {
            return Err(Error::invalid("the interpolation is none of STEP, LINEAR and CUBICSPLINE"));
        };
        let times = match self.times.get(&sampler.input.value()) {
            Some(times) => times.clone(),
            None => self.buffers.floats(sampler.input.value(), Type::Scalar)?.into(),
        };
        self.times.insert(sampler.input.value(), times.clone());
        self.keys += times.len() as u64;
        self.buffers.document.access.limits.check_keys(self.keys)?;

        let element_type = if part == 1 { Type::Vec4 } else { Type::Vec3 };
        let values = self.buffers.floats(sampler.output.value(), element_type)?;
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
            return Ok(tracks.rotation.replace(track?).is_some());
        }
        let keys: &[Vec3] = bytemuck::cast_slice(&values);
        let track = match interpolation {
            Interpolation::Step => VectorTrack::step(times, keys),
            Interpolation::Linear => VectorTrack::linear(times, keys),
            Interpolation::CubicSpline => VectorTrack::cubic(times, keys.as_chunks().0),
        };
        Ok(if part == 0 { &mut tracks.translation } else { &mut tracks.scale }.replace(track?).is_some())
    }
}

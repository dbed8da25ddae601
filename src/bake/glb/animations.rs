//! The new animations.

use std::ops::Range;

use serde_json::{Value, json};

use super::builder::Builder;
use super::carry::{index, items};
use super::skeleton::set_transform;
use crate::bake::frames::Frames;
use crate::bake::stream::{FrameStream, LOCAL_FLOATS};
use crate::error::{Error, Result, named};
use crate::import::Asset;
use crate::import::gltf::animated_part;
use crate::model::Character;
use crate::warning::{Warning, WarningKind};

pub(super) struct Track {
    node: usize,
    path: &'static str,
    /// Its floats within a frame of local transforms.
    pub columns: Range<usize>,
}

/// The tracks that a clip has. Parts that it leaves at rest get none, so an engine can still layer it.
pub(super) fn tracks(character: &Character, clip: Option<usize>) -> impl Iterator<Item = Track> {
    clip.into_iter().flat_map(|clip| character.clips()[clip].tracks()).flat_map(|(node, tracks)| {
        let parts = [
            (tracks.translation.is_some(), "translation", 0, 3),
            (tracks.rotation.is_some(), "rotation", 3, 7),
            (tracks.scale.is_some(), "scale", 7, 10),
        ];
        let first = node * LOCAL_FLOATS;
        let present = parts.into_iter().filter(|part| part.0);
        present.map(move |(_, path, from, to)| Track { node, path, columns: first + from..first + to })
    })
}

/// The animation of a clip with only what is not resampled: its name and extras, and the channels that
/// the importer leaves out, such as morph weights.
pub(super) fn start(
    asset: &Asset,
    frames: &Frames,
    clip: Option<usize>,
    warnings: &mut Vec<Warning>,
) -> Value {
    let Some(clip) = clip else { return json!({}) };
    let (character, document) = (asset.character(), asset.document.as_ref());
    let original = document.and_then(|document| document.list("animations").get(clip));
    let mut animation = original.filter(|original| original.is_object()).cloned().unwrap_or(json!({}));
    let name = character.clips()[clip].name();
    let mut warn = |message: &str| {
        warnings.push(Warning::new(WarningKind::LeftOut, message).at(named("clip", clip, name)))
    };

    let (mut channels, mut samplers) = (Vec::new(), Vec::new());
    for channel in items(&animation["channels"]).filter(|channel| channel.is_object()) {
        let target = &channel["target"];
        if !target["node"].is_null() && target["path"].as_str().and_then(animated_part).is_some() {
            continue;
        } else if !frames.whole_clips {
            warn("channels of morph weights and pointers cannot be cut to a time range, and are left out");
            break;
        }
        if let Some(sampler) = index(&channel["sampler"]).and_then(|i| animation["samplers"].get(i)) {
            let mut channel = channel.clone();
            channel["sampler"] = samplers.len().into();
            channels.push(channel);
            samplers.push(sampler.clone());
        }
    }
    if channels.is_empty() && tracks(character, Some(clip)).next().is_none() {
        warn("glTF allows no clip without channels, so this one is left out");
    }
    (animation["channels"], animation["samplers"]) = (channels.into(), samplers.into());
    if !name.is_empty() {
        animation["name"] = name.into();
    }
    animation
}

/// Samples every clip, and adds its tracks to its animation.
pub(super) fn add_tracks(
    character: &Character,
    stream: &mut FrameStream<'_>,
    animations: &mut [Value],
    builder: &mut Builder,
) -> Result<()> {
    let frames = stream.frames;
    let nodes = character.skeleton().nodes();
    let with_keys =
        |&clip: &Option<usize>| tracks(character, clip).map(|track| (track, Vec::new())).collect();
    let mut clips: Vec<Vec<(Track, Vec<f32>)>> = frames.sources.iter().map(with_keys).collect();
    stream.for_each_chunk(|first, floats| {
        for (frame, floats) in (first..).zip(floats.chunks_exact(nodes.len() * LOCAL_FLOATS)) {
            for (track, keys) in &mut clips[frames.locate(frame).0] {
                keys.extend_from_slice(&floats[track.columns.clone()]);
            }
        }
        Ok(())
    })?;

    let filled = animations.iter_mut().zip(&frames.clips).zip(clips).filter(|(_, tracks)| !tracks.is_empty());
    for ((animation, clip), tracks) in filled {
        let times: Vec<f32> = (0..clip.frame_count).map(|frame| clip.elapsed(frame) as f32).collect();
        if let Some(key) = times.windows(2).position(|pair| pair[0] >= pair[1]) {
            let cause = "32-bit key times cannot tell this frame from the next; lower the rate";
            return Err(Error::invalid(cause).at(frames.place(clip.first_frame + key as u64)));
        }
        let input = builder.add_floats(&times, 1)?;
        for (Track { node, path, columns }, keys) in tracks {
            let output = builder.add_floats(&keys, columns.len())?;
            let sampler = push(
                &mut animation["samplers"],
                json!({"input": input, "output": output, "interpolation": "LINEAR"}),
            );
            push(
                &mut animation["channels"],
                json!({"sampler": sampler, "target": {"node": node, "path": path}}),
            );
            // The format lets no channel target a node that has a matrix.
            let item = builder.root.get_mut("nodes").and_then(|nodes| nodes.get_mut(node));
            if let Some(item) = item.filter(|item| !item["matrix"].is_null() && !nodes[node].is_sheared()) {
                set_transform(item, nodes[node].rest());
            }
        }
    }
    Ok(())
}

fn push(array: &mut Value, item: Value) -> Option<usize> {
    let array = array.as_array_mut()?;
    array.push(item);
    Some(array.len() - 1)
}

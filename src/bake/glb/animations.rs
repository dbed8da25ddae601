//! The new animations.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::builder::{Builder, push, remove_extension};
use super::morphs::Holder;
use super::skeleton::set_transform;
use super::tracks::{Track, tracks};
use crate::bake::frames::Frames;
use crate::bake::stream::{FrameStream, LOCAL_FLOATS};
use crate::error::{Error, Result, named};
use crate::import::Asset;
use crate::import::gltf::channel::{PATHS, node_target};
use crate::import::gltf::document::{index, items};
use crate::import::gltf::extensions::{POINTER, is_present};
use crate::model::Character;
use crate::warning::{Warning, WarningKind};

/// A clip while it is baked.
pub(super) struct Animation<'a> {
    /// A JSON object with the clip's name and extras, and the channels that are not resampled.
    json: Value,
    /// Each track, with its values so far.
    tracks: Vec<(Track<'a>, Vec<f32>)>,
    /// The channel and sampler that the input had for each node and part, for their extras.
    originals: HashMap<(usize, usize), (Value, Value)>,
}

impl<'a> Animation<'a> {
    /// Takes over all that is not resampled, such as channels with pointers.
    pub fn start(
        asset: &'a Asset,
        frames: &Frames,
        clip: Option<usize>,
        warnings: &mut Vec<Warning>,
    ) -> Self {
        let (character, document) = (asset.character(), asset.document.as_ref());
        let original = document.zip(clip).and_then(|(document, clip)| document.list("animations").get(clip));
        let mut json = original.filter(|original| original.is_object()).cloned().unwrap_or(json!({}));
        let (old_channels, old_samplers) = (json["channels"].take(), json["samplers"].take());
        let tracks = tracks(character, clip).map(|track| (track, Vec::new())).collect();
        let mut animation = Self { json, tracks, originals: HashMap::new() };
        let Some(clip) = clip else { return animation };

        let accessors = document.map_or(0, |document| document.list("accessors").len());
        let has_keys = |sampler: &&Value| {
            ["input", "output"].iter().all(|key| index(&sampler[key]).is_some_and(|index| index < accessors))
        };
        let mut cut = false;
        for channel in items(&old_channels).filter(|channel| channel["target"].is_object()) {
            let sampler = index(&channel["sampler"]).and_then(|sampler| old_samplers.get(sampler));
            let Some(sampler) = sampler.filter(has_keys).cloned() else { continue };
            let has_morphs = |node: usize| character.morphs().iter().any(|morph| morph.node() == node);
            if let Some(target) = node_target(channel).filter(|&(node, part)| part < 3 || has_morphs(node)) {
                animation.originals.insert(target, (channel.clone(), sampler));
            } else if !frames.whole_clips {
                cut = true;
            } else if node_target(channel).is_some() || channel["target"]["extensions"].is_object() {
                // With neither a node nor an extension, a channel animates nothing.
                animation.add_channel(channel.clone(), sampler, node_target(channel));
            }
        }
        let name = character.clips()[clip].name();
        if cut {
            let message = "pointers, and morph weights with no targets, cannot be cut to a time range, and are left out";
            warnings.push(Warning::new(WarningKind::LeftOut, message).at(named("clip", clip, name)));
        }
        if !name.is_empty() {
            animation.json["name"] = name.into();
        }
        animation
    }

    /// Adds a channel. One that animates a node names it plainly, since few readers follow pointers.
    fn add_channel(&mut self, mut channel: Value, sampler: Value, target: Option<(usize, usize)>) {
        if let Some((node, part)) = target {
            (channel["target"]["node"], channel["target"]["path"]) = (node.into(), PATHS[part].into());
            remove_extension(&mut channel["target"], POINTER);
        }
        channel["sampler"] = push(&mut self.json["samplers"], sampler).into();
        push(&mut self.json["channels"], channel);
    }

    /// Turns the tracks into channels. `place` is the animation's place among the baked ones.
    fn finish(
        mut self,
        character: &Character,
        frames: &Frames,
        place: usize,
        holders: &[Holder],
        builder: &mut Builder,
    ) -> Result<Value> {
        let (clip, mut frame_times) = (&frames.clips[place], None);
        for (track, values) in std::mem::take(&mut self.tracks) {
            let (input, values, interpolation) = match (track.steps(clip), frame_times) {
                (Some((times, values)), _) => (add_times(builder, &times), values, "STEP"),
                (None, Some(input)) => (input, values, "LINEAR"),
                (None, None) => {
                    let times: Vec<f32> =
                        (0..clip.frame_count).map(|frame| clip.elapsed(frame) as f32).collect();
                    if let Some(key) = times.windows(2).position(|pair| pair[0] >= pair[1]) {
                        let cause = "32-bit key times cannot tell this frame from the next; lower the rate";
                        return Err(Error::invalid(cause).at(frames.place(clip.first_frame + key as u64)));
                    }
                    (*frame_times.insert(add_times(builder, &times)), values, "LINEAR")
                }
            };
            let target = (track.node, track.part);
            let (channel, mut sampler) = self.originals.remove(&target).unwrap_or_default();
            sampler["input"] = input.into();
            sampler["output"] = builder.add_floats(&values, track.columns().len(), None).into();
            sampler["interpolation"] = interpolation.into();
            self.add_channel(channel, sampler, Some(target));
            make_animatable(character, track.node, builder);
        }
        for holder in holders {
            let source = frames.sources[place].map(|index| &character.clips()[index]);
            let keys = source.and_then(|source| holder.keys(character, source, clip, frames.whole_clips));
            let Some((times, values, interpolation)) = keys else { continue };
            let (channel, mut sampler) = self.originals.remove(&(holder.node, 3)).unwrap_or_default();
            sampler["input"] = add_times(builder, &times).into();
            sampler["output"] = builder.add_floats(&values, 1, None).into();
            sampler["interpolation"] = interpolation.into();
            self.add_channel(channel, sampler, Some((holder.node, 3)));
            if holder.node < character.skeleton().nodes().len() {
                make_animatable(character, holder.node, builder);
            }
        }
        if self.json["channels"].is_null() && frames.sources[place].is_some() {
            self.hold_rest(character, clip.duration as f32, builder);
        }
        Ok(self.json)
    }

    /// The format allows no clip without a channel. One that moves nothing, as many FBX takes do, holds a
    /// node at rest, so that it keeps its length and the clips after it their indices.
    fn hold_rest(&mut self, character: &Character, duration: f32, builder: &mut Builder) {
        let nodes = character.skeleton().nodes();
        let node = nodes.iter().position(|node| !node.is_sheared()).unwrap_or(0);
        let times = if duration > 0.0 { &[0.0, duration][..] } else { &[0.0] };
        let output =
            builder.add_floats(&nodes[node].rest().translation.to_array().repeat(times.len()), 3, None);
        let sampler =
            json!({"input": add_times(builder, times), "output": output, "interpolation": "LINEAR"});
        self.add_channel(Value::Null, sampler, Some((node, 0)));
        make_animatable(character, node, builder);
    }
}

/// The format lets no channel target a node that has a matrix.
fn make_animatable(character: &Character, index: usize, builder: &mut Builder) {
    let (node, item) = (&character.skeleton().nodes()[index], builder.item("nodes", index));
    if let Some(item) = item.filter(|item| !item["matrix"].is_null() && !node.is_sheared()) {
        set_transform(item, node.rest());
    }
}

fn add_times(builder: &mut Builder, times: &[f32]) -> usize {
    let accessor = builder.add_floats(times, 1, None);
    builder.set_range(accessor, times, 1);
    accessor
}

/// Samples every clip, and puts `animations` in place of those that the document had.
pub(super) fn replace(
    character: &Character,
    stream: &mut FrameStream<'_>,
    mut animations: Vec<Animation<'_>>,
    holders: &[Holder],
    builder: &mut Builder,
) -> Result<()> {
    let (frames, frame_floats) = (stream.frames, character.skeleton().nodes().len() * LOCAL_FLOATS);
    stream.for_each_chunk(|first, floats| {
        for (frame, floats) in (first..).zip(floats.chunks_exact(frame_floats)) {
            for (track, values) in &mut animations[frames.locate(frame).0].tracks {
                if track.step_times().is_none() {
                    values.extend_from_slice(&floats[track.columns()]);
                }
            }
        }
        Ok(())
    })?;
    builder.root["animations"] = json!([]);
    for (clip, animation) in animations.into_iter().enumerate() {
        let json = animation.finish(character, frames, clip, holders, builder)?;
        if !json["channels"].is_null() {
            builder.add("animations", json);
        }
    }
    if !is_present(&builder.root, POINTER) {
        builder.undeclare(POINTER);
    }
    Ok(())
}

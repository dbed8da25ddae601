//! Takes, sampled at the file's rate.
//!
//! A take has layers of Bézier curves on Euler angles, which act through pivots. No track can hold that,
//! so ufbx evaluates each node at each frame.

use std::collections::BTreeMap;
use std::sync::Arc;

use ufbx::{AnimStack, ElementType, Scene};

use super::budget::Budget;
use super::morphs::Morphs;
use super::nodes;
use crate::curve::{Curve, RotationTrack, VectorTrack};
use crate::error::{At, Result, named};
use crate::import::repairs::Repairs;
use crate::model::{Character, Clip, NodeTracks, Skeleton, Transform};
use crate::warning::WarningKind;

/// The properties that are a node's translation, rotation and scale.
const PARTS: [&str; 3] = ["Lcl Translation", "Lcl Rotation", "Lcl Scaling"];
/// The other properties that its transform depends on.
#[rustfmt::skip]
const MODIFIERS: [&str; 7] =
    ["PreRotation", "PostRotation", "RotationOrder", "RotationOffset", "RotationPivot", "ScalingOffset", "ScalingPivot"];

pub(super) fn add_clips(
    scene: &Scene,
    morphs: &Morphs<'_>,
    character: &mut Character,
    budget: &mut Budget<'_>,
    repairs: &mut Repairs,
) -> Result<()> {
    // Once compiled, every clip takes this much for every node, however few it moves.
    budget.charge_bytes(64 * scene.anim_stacks.len() as u64 * character.skeleton().nodes().len() as u64)?;
    for (index, take) in scene.anim_stacks.into_iter().enumerate() {
        let place = || named("clip", index, &take.element.name);
        let mut rate = scene.settings.frames_per_second;
        if !(rate > 0.0 && rate.is_finite()) {
            repairs.note(
                WarningKind::Repaired,
                "the file has no usable frame rate, so 30 fps is taken",
                place,
            );
            rate = 30.0;
        }
        character.add_clip(clip(scene, morphs, take, rate, character.skeleton(), budget).at(place)?)?;
    }
    Ok(())
}

fn clip(
    scene: &Scene,
    morphs: &Morphs<'_>,
    take: &AnimStack,
    rate: f64,
    skeleton: &Skeleton,
    budget: &mut Budget<'_>,
) -> Result<Clip> {
    /// In frames. A take that is this much longer than a whole number of them gets no further key.
    const ROUNDING: f64 = 0.01;
    let ((start, end), moved) = (range(scene, take), moved_nodes(scene, take));
    let (mut clip, duration) = (Clip::new(&*take.element.name), end - start);
    let morphed = morphs.moved(take);
    if moved.is_empty() && morphed.is_empty() {
        return Ok(clip.lasting(duration as f32));
    }
    let last = (duration * rate - ROUNDING).ceil() as u64;
    let frames = last.saturating_add(1);
    // A node costs at least one track's keys, which bounds the work even if none turns out to move.
    budget.charge_keys(frames.saturating_mul((moved.len() + morphed.len()) as u64))?;
    let elapsed = |frame: u64| if frame < last { frame as f64 / rate } else { duration };
    let times: Arc<[f32]> = (0..frames).map(|frame| elapsed(frame) as f32).collect();

    // Keys lie on whole ticks. A time that rounding put just before a stepped key would miss the step.
    let ticks_per_second = scene.metadata.ktime_second as f64;
    let time = |frame: u64| ((start + elapsed(frame)) * ticks_per_second).round() / ticks_per_second;

    for morph in morphed {
        clip = morphs.add_track(clip, take, morph, &times, time)?;
    }
    let mut poses = Vec::new();
    for (index, (node, keyed)) in moved {
        let pose = |frame| nodes::transform(&node.evaluate_transform(&take.anim, time(frame)));
        poses.clear();
        poses.extend((0..frames).map(pose));
        let tracks = tracks(&times, &poses, skeleton.nodes()[index].rest(), keyed, budget);
        let tracks = tracks.at(|| skeleton.place(index))?;
        if tracks.times().next().is_some() {
            clip.tracks_mut().insert(index, tracks);
        }
    }
    Ok(clip.lasting(duration as f32))
}

/// The seconds at which a take starts and ends. One that states no range runs over its keys.
fn range(scene: &Scene, take: &AnimStack) -> (f64, f64) {
    if take.time_end > take.time_begin {
        return (take.time_begin, take.time_end);
    }
    // An exporter leaves out a start of 0, and ufbx then reads neither end.
    let seconds = |name: &str| {
        let ticks = ufbx::find_prop(&take.element.props, name).map_or(0, |property| property.value_int);
        ticks as f64 / scene.metadata.ktime_second as f64
    };
    let (start, end) = (seconds("LocalStart"), seconds("LocalStop"));
    if end > start || (end == start && start != 0.0) {
        return (start, end);
    }
    let values = take.layers.iter().flat_map(|layer| &layer.anim_values);
    let curves = values.flat_map(|value| value.curves.iter().flatten());
    let ends = curves.flat_map(|curve| curve.keyframes.first().into_iter().chain(curve.keyframes.last()));
    let ranges = ends.map(|key| (key.time, key.time));
    ranges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((start, start))
}

/// The nodes that a take may move, by index, each with whether it has curves on each of the [`PARTS`].
fn moved_nodes<'a>(scene: &'a Scene, take: &AnimStack) -> BTreeMap<usize, (&'a ufbx::Node, [bool; 3])> {
    let (mut moved, mut scaled) = (BTreeMap::new(), false);
    let moves = |property: &str| PARTS.contains(&property) || MODIFIERS.contains(&property);
    for property in take.layers.iter().flat_map(|layer| &layer.anim_props) {
        if property.element.type_ == ElementType::Node && moves(&property.prop_name) {
            let node = &scene.nodes[property.element.typed_id as usize];
            let Some(index) = nodes::index_of(node) else { continue };
            let (_, keyed) = moved.entry(index).or_insert((node, [false; 3]));
            if let Some(part) = PARTS.iter().position(|&part| property.prop_name == part) {
                keyed[part] = true;
            }
            scaled |= node.is_scale_helper;
        }
    }
    for (index, node) in nodes::all(scene).enumerate() {
        // A helper's scale moves the other children of its owner, and scales the helpers below them.
        let follows_helper =
            scaled && node.parent.as_ref().is_some_and(|parent| parent.scale_helper.is_some());
        // A property can also be wired to one of another object.
        let is_driven = |link: &ufbx::Connection| !link.src_prop.is_empty() && moves(&link.dst_prop);
        if follows_helper || node.element.connections_dst.iter().any(is_driven) {
            moved.entry(index).or_insert((node, [false; 3]));
        }
    }
    moved
}

/// A part gets a track if it leaves its rest value. It does too if it is `keyed` and stays, since another
/// character that plays the clip may rest differently.
fn tracks(
    times: &Arc<[f32]>,
    poses: &[Transform],
    rest: Transform,
    keyed: [bool; 3],
    budget: &mut Budget<'_>,
) -> Result<NodeTracks> {
    let present = [
        keyed[0] || poses.iter().any(|pose| pose.translation != rest.translation),
        keyed[1] || poses.iter().any(|pose| pose.rotation != rest.rotation),
        keyed[2] || poses.iter().any(|pose| pose.scale != rest.scale),
    ];
    // The first track is charged already.
    budget.charge_keys((present.iter().filter(|&&present| present).skip(1).count() * times.len()) as u64)?;
    let vectors = |part: fn(&Transform) -> glam::Vec3| {
        VectorTrack::linear(times.clone(), Vec::from_iter(poses.iter().map(part)))
    };
    let rotations = || {
        RotationTrack::new(
            times.clone(),
            Vec::from_iter(poses.iter().map(|pose| pose.rotation)),
            Curve::SLERP,
        )
    };
    Ok(NodeTracks {
        translation: present[0].then(|| vectors(|pose| pose.translation)).transpose().at(|| "translation")?,
        rotation: present[1].then(rotations).transpose().at(|| "rotation")?,
        scale: present[2].then(|| vectors(|pose| pose.scale)).transpose().at(|| "scale")?,
    })
}

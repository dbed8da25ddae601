//! A clip for each take.
//!
//! A take has layers of Bézier curves on Euler angles, which act through pivots. No track can hold that,
//! so ufbx evaluates each node at the times that a [`Schedule`] chooses.

use std::collections::BTreeMap;

use ufbx::{Element, ElementType, Scene};

use super::budget::Budget;
use super::morphs::Morphs;
use super::playback::Take;
use super::schedule::{Frames, Sample, Schedule};
use super::tracks::Tracks;
use super::{curves, nodes};
use crate::error::{At, Result};
use crate::import::repairs::Repairs;
use crate::model::{Character, Clip, NodeTracks, Skeleton, Transform};
use crate::warning::{Warning, WarningKind};

/// The properties that are a node's translation, rotation and scale.
const PARTS: [&str; 3] = ["Lcl Translation", "Lcl Rotation", "Lcl Scaling"];
/// The other properties that its transform depends on.
#[rustfmt::skip]
const MODIFIERS: [&str; 7] =
    ["PreRotation", "PostRotation", "RotationOrder", "RotationOffset", "RotationPivot", "ScalingOffset", "ScalingPivot"];
/// Radians. A pose that turns less while a baked angle leaps has not gone the long way round.
const WRAPPED_TURN: f32 = 1.0;

pub(super) fn add_clips(
    scene: &Scene,
    takes: &[Take<'_>],
    morphs: &Morphs<'_>,
    character: &mut Character,
    budget: &mut Budget<'_>,
    repairs: &mut Repairs,
) -> Result<()> {
    let mut first_with_keys = None;
    for (index, take) in takes.iter().enumerate() {
        let mut rate = scene.settings.frames_per_second;
        if !(rate > 0.0 && rate.is_finite()) {
            let message = "the file has no usable frame rate, so 30 fps is taken";
            repairs.note(WarningKind::Repaired, message, || take.place());
            rate = 30.0;
        }
        let frames = Frames::new(take.start, take.end, rate, scene.metadata.ktime_second as f64);
        let clip =
            clip(scene, morphs, take, frames, character.skeleton(), budget, repairs).at(|| take.place())?;
        let has_tracks = clip.tracks().next().is_some() || clip.weight_tracks().next().is_some();
        let mut curves = take.properties().flat_map(|property| curves::of(&property.anim_value));
        if has_tracks && curves.any(|curve| !curve.keyframes.is_empty()) {
            first_with_keys.get_or_insert(index);
        }
        character.add_clip(clip)?;
    }
    // Whoever plays clip 0 would see nothing move.
    if let Some(index) = first_with_keys.filter(|&index| index > 0) {
        let message = format!("the take is empty, and the first with keys is {}", takes[index].place());
        character.warnings.push(Warning::new(WarningKind::LeftOut, message).at(takes[0].place()));
    }
    Ok(())
}

fn clip(
    scene: &Scene,
    morphs: &Morphs<'_>,
    take: &Take<'_>,
    frames: Frames,
    skeleton: &Skeleton,
    budget: &mut Budget<'_>,
    repairs: &mut Repairs,
) -> Result<Clip> {
    let (moved, morphed) = (moved_nodes(scene, take), morphs.moved(take));
    if !(moved.is_empty() && morphed.is_empty()) {
        budget.check_frames(frames.count())?;
    }
    // A node costs at least one track's keys, which bounds the work even if none turns out to move.
    let mut plan = |elements: &[&Element], matters| -> Result<Schedule<'_>> {
        let schedule = Schedule::new(frames, take.drivers(elements, matters))?;
        budget.charge_keys(schedule.count).map(|()| schedule)
    };
    let of_morphs =
        morphed.iter().map(|&(morph, _)| plan(&[morphs.element(morph)], |name| name == "DeformPercent"));
    let of_morphs = of_morphs.collect::<Result<Vec<_>>>()?;
    let of_nodes =
        moved.iter().map(|(&index, (node, _))| plan(&movers(node), moves).at(|| skeleton.place(index)));
    let of_nodes = of_nodes.collect::<Result<Vec<_>>>()?;

    let (mut clip, mut tracks) = (Clip::new(take.name()), Tracks::default());
    for (morph, schedule) in morphed.into_iter().zip(of_morphs) {
        let samples = schedule.samples(|_, _| false)?;
        budget.charge_keys((samples.len() as u64).saturating_sub(schedule.count))?;
        clip = morphs.add_track(clip, take, morph, &samples, &mut tracks)?;
    }
    for ((index, (node, keyed)), schedule) in moved.into_iter().zip(of_nodes) {
        let (place, mut wraps) = (|| skeleton.place(index), false);
        let pose = |time: f64| nodes::transform(&node.evaluate_transform(take.anim(), time));
        let is_wrap = |from: f64, to: f64| {
            let is_wrap = pose(from).rotation.angle_between(pose(to).rotation) < WRAPPED_TURN;
            wraps |= is_wrap;
            is_wrap
        };
        let samples = schedule.samples(is_wrap).at(place)?;
        if wraps {
            let message = "baked angles that wrap round between two frames take the short way";
            repairs.note(WarningKind::Repaired, message, || format!("{}: {}", take.place(), place()));
        }
        budget.charge_keys((samples.len() as u64).saturating_sub(schedule.count)).at(place)?;
        let poses = Vec::from_iter(samples.iter().map(|sample| pose(sample.time)));
        let rest = skeleton.nodes()[index].rest();
        let own = node_tracks(&samples, &poses, rest, keyed, &mut tracks, budget).at(place)?;
        if own.times().next().is_some() {
            clip.tracks_mut().insert(index, own);
        }
    }
    Ok(clip.lasting((take.end - take.start) as f32))
}

fn moves(property: &str) -> bool {
    PARTS.contains(&property) || MODIFIERS.contains(&property)
}

/// The nodes that a take may move, by index, each with whether it has curves on each of the [`PARTS`].
fn moved_nodes<'a>(scene: &'a Scene, take: &Take<'_>) -> BTreeMap<usize, (&'a ufbx::Node, [bool; 3])> {
    let (mut moved, mut scaled) = (BTreeMap::new(), false);
    for property in take.properties() {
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

/// A node, and the scale helpers that its transform depends on.
fn movers(node: &ufbx::Node) -> Vec<&Element> {
    let scaled = std::iter::successors(node.parent.as_deref(), |above| above.inherit_scale_node.as_deref());
    let helpers = scaled.map_while(|above| above.scale_helper.as_deref());
    helpers.chain([node]).map(|node| &node.element).collect()
}

/// A part gets a track if it leaves its rest value. It does too if it is `keyed` and stays, since another
/// character that plays the clip may rest differently.
fn node_tracks(
    samples: &[Sample],
    poses: &[Transform],
    rest: Transform,
    keyed: [bool; 3],
    tracks: &mut Tracks,
    budget: &mut Budget<'_>,
) -> Result<NodeTracks> {
    let present = [
        keyed[0] || poses.iter().any(|pose| pose.translation != rest.translation),
        keyed[1] || poses.iter().any(|pose| pose.rotation != rest.rotation),
        keyed[2] || poses.iter().any(|pose| pose.scale != rest.scale),
    ];
    // The first track is charged already.
    let further = present.iter().filter(|&&present| present).skip(1).count();
    budget.charge_keys((further * samples.len()) as u64)?;
    let translation = present[0].then(|| tracks.vectors(samples, poses.iter().map(|pose| pose.translation)));
    let rotation = present[1].then(|| tracks.rotations(samples, poses.iter().map(|pose| pose.rotation)));
    let scale = present[2].then(|| tracks.vectors(samples, poses.iter().map(|pose| pose.scale)));
    Ok(NodeTracks {
        translation: translation.transpose().at(|| "translation")?,
        rotation: rotation.transpose().at(|| "rotation")?,
        scale: scale.transpose().at(|| "scale")?,
    })
}

//! Changes to a character that the page's controls ask for.

use arcpose::glam::Vec3;
use arcpose::{Character, Clip, Curve, Instance, Output, Result, RootMotion, RotationTrack, Wrap, reference};

use crate::fault::{Fault, Outcome};

/// The curve that has this name on the command line. `file` leaves each track its own.
pub fn curve(name: &str) -> Outcome<Option<Curve>> {
    Ok(Some(match name {
        "file" => return Ok(None),
        "nlerp" => Curve::NLERP,
        "slerp" => Curve::SLERP,
        "squad" => Curve::SQUAD,
        "circular" => Curve::CIRCULAR,
        _ => return Err(Fault::job(format!("there is no curve named {name:?}"))),
    }))
}

/// Keeps every `stride`th rotation key, and the last. Curves differ most where keys are few.
pub fn thinned(clip: &Clip, stride: usize) -> Result<Clip> {
    let mut thinned = clip.clone();
    for (node, tracks) in clip.tracks() {
        // A cubic track has no curve to choose, and its tangents belong to its own keys.
        let Some((track, curve)) = tracks.rotation.as_ref().and_then(|track| Some((track, track.curve()?)))
        else {
            continue;
        };
        let last = track.times().len() - 1;
        let kept = (0..last).step_by(stride).chain([last]);
        let (times, keys): (Vec<_>, Vec<_>) = kept.map(|key| (track.times()[key], track.keys()[key])).unzip();
        thinned = thinned.rotation(node, RotationTrack::new(times, keys, curve)?);
    }
    Ok(thinned)
}

/// Takes the travel over the ground out of every clip whose figure would walk out of the picture.
pub fn keep_in_place(character: &mut Character) -> Result<()> {
    let original = character.clone();
    let rest = reference::matrices(&original, &Instance::REST, &Output::model())?;
    let size = reach(rest.iter().map(|matrix| matrix.w_axis.truncate().as_vec3()));
    let mut indices = 0..;
    character.edit_clips(|clip| {
        Ok(indices.next().and_then(|index| in_place(&original, index, size)).unwrap_or_else(|| clip.clone()))
    })
}

/// A clip without its travel, if it has a root that travels a good part of the character's `size`.
fn in_place(character: &Character, index: usize, size: f32) -> Option<Clip> {
    let clip = &character.clips()[index];
    // This fails for a node below one that moves, which is no root.
    let (in_place, motion) =
        RootMotion::extract(character, index, farthest_traveller(clip)?, Default::default()).ok()?;
    let times = (0..=16).map(|part| f64::from(clip.duration()) * f64::from(part) / 16.0);
    let places = times.filter_map(|time| Some(motion.delta(0.0, time, Wrap::Clamp).ok()?.translation.into()));
    (reach(places) > 0.25 * size).then_some(in_place)
}

/// The node whose translation keys lie farthest apart.
fn farthest_traveller(clip: &Clip) -> Option<usize> {
    let reaches = clip.tracks().filter_map(|(node, tracks)| {
        let track = tracks.translation.as_ref()?;
        Some((node, reach(track.times().iter().map(|&time| track.sample(time.into()).as_vec3()))))
    });
    reaches.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(node, _)| node)
}

/// The diagonal of the box around `places`.
fn reach(places: impl Iterator<Item = Vec3>) -> f32 {
    let (low, high) = places.fold((Vec3::MAX, Vec3::MIN), |(low, high), at| (low.min(at), high.max(at)));
    low.distance(high)
}

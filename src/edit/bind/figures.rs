//! Both sides as humanoids.

use super::axis::Axis;
use super::human::{Choice, Figure, Reference, Unfit};
use super::likeness::Match;
use super::messages::other_rig;
use super::options::Options;
use crate::error::Result;
use crate::model::HumanBone;

/// The target and the source as humanoids, or why one of them is none.
pub fn figures<'a>(both: &Match<'a>, options: &Options) -> Result<Result<[Figure<'a>; 2], String>> {
    let ours = match Figure::target(both.target) {
        Ok(ours) => ours,
        Err(cause) => return Ok(Err(format!("the character is no humanoid: {cause}"))),
    };
    let named = options.reference_file.as_deref().map(|file| Reference::of(file, options.reference_time));
    let choice = match (&named, options.reference_time) {
        (Some(Ok(named)), _) => Choice::Named(named),
        (None, Some(time)) => Choice::Time(time),
        _ => Choice::Best(options.shared.as_deref().map_or(&[], Vec::as_slice)),
    };
    // Hips that carry the legs themselves must turn as the source's pelvis does.
    let activity = ours.pelvis().is_none().then_some(&both.activity[..]);
    match (Figure::source(both.source, choice, options.up.map(Axis::direction), activity), &named) {
        (Err(Unfit::NoHumanoid(cause)), _) => Ok(Err(format!("the clips' skeleton is no humanoid: {cause}"))),
        (Err(Unfit::OtherRig(cause)), _) => Err(other_rig(cause)),
        (Ok(_), Some(Err(cause))) => Err(other_rig(format!("it is no humanoid: {cause}"))),
        (Ok(theirs), _) => Ok(Ok([ours, theirs])),
    }
}

/// Whether names alone would move the limbs of one humanoid as the other's, in a world with the same up.
pub fn names_agree(both: &Match<'_>, [ours, theirs]: &[Figure<'_>; 2]) -> bool {
    let maps = [both.target, both.source].map(|side| side.bone_map().map(|_| side.convention.is_vrm()));
    let (has_map, has_callers_map) = (maps.iter().any(Option::is_some), maps.contains(&Some(false)));
    let agrees = |(bone, node): (HumanBone, usize)| {
        let is_limb = HumanBone::limbs().as_flattened().contains(&bone);
        match (both.partners.of_source[node], ours.map.get(bone)) {
            _ if !both.activity[node].is_keyed => true,
            (None, _) => !is_limb,
            // Where a file says which bone is which, its limbs count. Where the caller does, every bone counts.
            (Some(partner), Some(own)) => partner == own || !(has_callers_map || (has_map && is_limb)),
            (Some(_), None) => true,
        }
    };
    // Of several people in the source, the names may mean another than the one that moves most.
    let is_meant = |node: Option<usize>| node.is_some_and(|node| both.activity[node].moves);
    let limbs = HumanBone::limbs().into_iter().flatten();
    let mut partners = limbs.map(|bone| ours.map.get(bone).and_then(|node| both.partners.of_target[node]));
    let is_another = !has_map
        && partners
            .clone()
            .all(|node| node.is_some_and(|node| theirs.map.iter().all(|(_, own)| own != node)))
        && partners.any(is_meant);
    ours.ground.up == theirs.ground.up && (is_another || theirs.map.iter().all(agrees))
}

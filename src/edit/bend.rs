//! The way that a limb bends where its rest pose is straight.

use glam::{DAffine3, DVec3};

use super::humanoid::find_humanoid;
use crate::model::{Character, Limbs, Skeleton};

/// The way that the middle one of `joints` goes, in model space, where `rest` has each node's matrix. A person's
/// elbows go back, and all their other joints forwards. Any other body is taken to face +Z.
pub(crate) fn straight_bend(skeleton: &Skeleton, rest: &[DAffine3], joints: [usize; 3]) -> DVec3 {
    let find = || find_humanoid(&Character::new(skeleton.clone())).ok().map(|map| map.limb_nodes());
    skeleton.person.limbs(find).and_then(|limbs| of_person(skeleton, rest, limbs, joints)).unwrap_or(DVec3::Z)
}

fn of_person(skeleton: &Skeleton, rest: &[DAffine3], limbs: Limbs, joints: [usize; 3]) -> Option<DVec3> {
    let places =
        |[left, right]: [Option<usize>; 2]| Some((rest[left?].translation, rest[right?].translation));
    let (hips, shoulders) = (places(limbs.upper_legs)?, places(limbs.upper_arms)?);
    let up = (shoulders.0 + shoulders.1 - hips.0 - hips.1).try_normalize()?;
    let forward = (hips.0 - hips.1).cross(up).try_normalize()?;

    let is_within = |pair: [Option<usize>; 2]| {
        skeleton.ancestors(joints[1]).chain([joints[1]]).any(|node| pair.contains(&Some(node)))
    };
    if !is_within(limbs.upper_arms) || is_within(limbs.hands) {
        return Some(forward);
    }
    // An arm that is held out in front has no way back.
    let along = (rest[joints[2]].translation - rest[joints[0]].translation).normalize_or_zero();
    Some(if along.dot(forward).abs() < 0.9 { -forward } else { -up })
}

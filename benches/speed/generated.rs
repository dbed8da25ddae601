//! Rigs of any number of joints and keys.

use std::sync::Arc;

use arcpose::glam::{Quat, Vec3};
use arcpose::{Character, Clip, Curve, Node, Result, RotationTrack, Skeleton, Skin, Transform, VectorTrack};

/// Limbs of five joints, and four clips that move and turn every joint at uneven times. Each clip has
/// `timelines` arrays of those, which the joints take in turn.
pub fn generated(joints: usize, keys: usize, timelines: usize) -> Result<Character> {
    let mut rng = fastrand::Rng::with_seed(5);
    let mut vector = || Vec3::from_array([(); 3].map(|()| 0.4 * rng.f32() - 0.2));
    let parent =
        |joint: usize| if joint.is_multiple_of(5) { (joint / 3).checked_sub(1) } else { Some(joint - 1) };
    let nodes: Vec<Node> =
        (0..joints).map(|joint| Node::new("", parent(joint), Transform::IDENTITY)).collect();
    let mut character = Character::new(Skeleton::new(nodes)?);
    character.add_skin(Skin::from_rest_pose(character.skeleton(), Vec::from_iter(0..joints))?)?;
    for _ in 0..4 {
        let timeline = |_| (0..keys).map(|key| (key as f32 + 0.2 + vector().x) / 30.0).collect();
        let (timelines, mut clip): (Vec<Arc<[f32]>>, _) =
            ((0..timelines).map(timeline).collect(), Clip::new(""));
        for (joint, times) in (0..joints).zip(timelines.iter().cycle()) {
            let turns: Vec<Quat> = (0..keys).map(|_| Quat::from_scaled_axis(vector())).collect();
            clip = clip.rotation(joint, RotationTrack::new(times.clone(), turns, Curve::SLERP)?);
            clip = clip.translation(
                joint,
                VectorTrack::linear(times.clone(), Vec::from_iter((0..keys).map(|_| vector())))?,
            );
        }
        character.add_clip(clip)?;
    }
    Ok(character)
}

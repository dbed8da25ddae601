//! Ten times the instances, the joints and the keys.

use std::hint::black_box;
use std::sync::Arc;

use arcpose::glam::{Quat, Vec3};
use arcpose::gpu::{Context, Shape};
use arcpose::{Character, Clip, Curve, Node, Result, RotationTrack, Skeleton, Skin, Transform, VectorTrack};

use crate::common::baseline::Baseline;
use crate::common::{CROWD, Table, instances, playheads};
use crate::poses::Crowd;

pub fn run(table: &mut Table, gpu: Option<&Context>, character: &Character) {
    let (plays, baseline) = (playheads(character, 1_000_000, 3), Baseline::new(character));
    let (all, joints) = (instances(&plays), character.skins()[0].joints().len());
    for count in [100, 1000, 10_000, 100_000, 1_000_000] {
        let (crowd, name) =
            (Crowd { group: "instances cpu", character, instances: &all[..count] }, count.to_string());
        let mut out = vec![0.0; 12 * count * joints];
        table.time("instances glam", &name, count * joints, || {
            baseline.evaluate(&plays[..count], black_box(&mut out))
        });
        drop(out);
        crowd.on_cpu(table, &name);
        if let Some(gpu) = gpu {
            Crowd { group: "instances gpu", ..crowd }.dispatch(table, gpu, &name, Shape::PerInstance);
            Crowd { group: "instances gpu, upload to readback", ..crowd }.round_trip(table, gpu, &name);
        }
    }
    let sizes =
        [("joints", 50, 30), ("joints", 500, 30), ("keys", 50, 30), ("keys", 50, 300), ("keys", 50, 3000)];
    for (varied, joints, keys) in sizes {
        let character = &generated(joints, keys).expect("a valid character");
        let (instances, name) =
            (&instances(&playheads(character, CROWD, 4)), format!("{joints} joints, {keys} keys"));
        Crowd { group: &format!("{varied} cpu"), character, instances }.on_cpu(table, &name);
        if let Some(gpu) = gpu {
            Crowd { group: &format!("{varied} gpu"), character, instances }.dispatch(
                table,
                gpu,
                &name,
                Shape::PerInstance,
            );
        }
    }
}

/// Limbs of five joints, and four clips that move and turn every joint at uneven times.
fn generated(joints: usize, keys: usize) -> Result<Character> {
    let mut rng = fastrand::Rng::with_seed(5);
    let mut vector = || Vec3::from_array([(); 3].map(|()| 0.4 * rng.f32() - 0.2));
    let parent =
        |joint: usize| if joint.is_multiple_of(5) { (joint / 3).checked_sub(1) } else { Some(joint - 1) };
    let nodes: Vec<Node> =
        (0..joints).map(|joint| Node::new("", parent(joint), Transform::IDENTITY)).collect();
    let mut character = Character::new(Skeleton::new(nodes)?);
    character.add_skin(Skin::from_rest_pose(character.skeleton(), Vec::from_iter(0..joints))?)?;
    for _ in 0..4 {
        let times: Arc<[f32]> = (0..keys).map(|key| (key as f32 + 0.2 + vector().x) / 30.0).collect();
        let mut clip = Clip::new("");
        for joint in 0..joints {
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

//! What two-bone IK promises, on every back end.

use arcpose::glam::{DMat4, DVec3, Quat, Vec3};
use arcpose::ik::{Constraint, Goal};
use arcpose::*;

use super::backends::solve;
use crate::crowd::poser::difference;
use crate::support::random::Random;
use crate::support::*;

/// The limb's root, middle and end. Between them are twist bones, above them a parent, and below them a finger.
const LIMB: [usize; 3] = [1, 3, 5];

fn limb(parent_scale: Vec3, upper: Vec3, lower: Vec3) -> Character {
    let offsets =
        [0.2 * Vec3::Y, 0.1 * Vec3::X, 0.5 * upper, 0.5 * upper, 0.5 * lower, 0.5 * lower, 0.1 * Vec3::ONE];
    let node = |(index, offset): (usize, Vec3)| {
        let scale = if index == 0 { parent_scale } else { Vec3::ONE };
        Node::new("", index.checked_sub(1), Transform::new(offset, Quat::IDENTITY, scale))
    };
    Character::new(Skeleton::new(offsets.into_iter().enumerate().map(node).collect::<Vec<_>>()).unwrap())
}

fn output() -> Output {
    Output::model().constrain(Constraint::two_bone(LIMB[0], LIMB[1], LIMB[2]))
}

fn origins(pose: &[DMat4]) -> Vec<DVec3> {
    pose.iter().map(|matrix| matrix.w_axis.truncate()).collect()
}

/// Bent, straight, folded, and with either bone of no length; under plain, stretched and mirrored parents.
fn hard_limbs() -> Vec<Character> {
    let (x, stretched) = (Vec3::X, Vec3::new(0.5, 2.0, 1.2));
    vec![
        limb(Vec3::ONE, x, Vec3::new(0.5, 0.4, 0.1)),
        limb(stretched, x, Vec3::new(0.3, -0.4, 0.6)),
        limb(Vec3::new(-1.0, 1.0, 1.0), x, Vec3::Y),
        limb(Vec3::ONE, x, 0.7 * x),
        limb(-stretched, Vec3::Z, Vec3::Z),
        limb(Vec3::ONE, x, -0.7 * x),
        limb(Vec3::ONE, x, -x),
        limb(Vec3::ONE, Vec3::ZERO, x),
        limb(Vec3::ONE, x, Vec3::ZERO),
    ]
}

#[test]
fn a_goal_in_reach_is_met_with_the_bones_whole_and_the_middle_towards_the_pole() {
    let mut random = Random::new(2);
    for (case, character) in hard_limbs().iter().enumerate() {
        let instances: Vec<Instance> = (0..200).map(|_| Instance::REST.root(random.affine())).collect();
        let plain = |instance| origins(&reference::matrices(character, instance, &output()).unwrap());
        let before: Vec<Vec<DVec3>> = instances.iter().map(plain).collect();
        let bones = |points: &[DVec3]| [points[1].distance(points[3]), points[3].distance(points[5])];
        let choose = |points: &Vec<DVec3>| {
            let ([upper, lower], share) =
                (bones(points), f64::from(1.1 * random.signed().abs() - 0.05).clamp(0.0, 1.0));
            let distance = (upper - lower).abs() * (1.0 - share) + (upper + lower) * share;
            ((points[1] + random.vector().normalize().as_dvec3() * distance).as_vec3(), 3.0 * random.vector())
        };
        let targets: Vec<(Vec3, Vec3)> = before.iter().map(choose).collect();
        let goal = |(index, &(point, pole))| {
            if index % 2 == 0 { Goal::at(point).pole(pole) } else { Goal::at(point) }
        };
        let goals: Vec<Goal> = targets.iter().enumerate().map(goal).collect();
        for (name, poses) in solve(character, &output(), &instances, &goals) {
            for (index, (pose, before)) in poses.iter().zip(&before).enumerate() {
                let (after, length) = (origins(pose), bones(before).iter().sum::<f64>());
                let place = format!("{name}, limb {case}, instance {index}");
                let miss = after[5].distance(targets[index].0.as_dvec3()) / length;
                assert!(miss < 1e-5, "{place}: {miss}");
                for node in 1..after.len() {
                    let [old, new] = [before, &after].map(|points| points[node].distance(points[node - 1]));
                    assert!((old - new).abs() < 1e-5 * length, "{place}: bone {node}");
                }
                let axis = (after[5] - after[1]).normalize_or_zero();
                let [middle, pole] = [after[3], targets[index].1.as_dvec3()]
                    .map(|point| (point - after[1]).reject_from_normalized(axis));
                if index % 2 == 0
                    && middle.length() > 0.01 * length
                    && after[5].distance(after[1]) > 0.01 * length
                {
                    assert!(middle.angle_between(pole) < 1e-2, "{place}: {middle} and {pole}");
                }
            }
        }
    }
}

#[test]
fn weight_zero_changes_nothing() {
    let (character, mut random) = (&hard_limbs()[1], Random::new(3));
    let instances = [Instance::REST.root(random.affine())];
    let goal = Goal::at(random.vector()).pole(random.vector()).rotation(random.rotation());
    let plain = solve(character, &output(), &instances, &[Goal::OFF]);
    assert_eq!(solve(character, &output(), &instances, &[goal.weight(0.0)]), plain);
    assert_eq!(plain[0].1[0], reference::matrices(character, &instances[0], &Output::model()).unwrap());
    for (name, poses) in solve(character, &output(), &instances, &[goal.weight(1e-4)]) {
        assert!(difference(&poses[0], &plain[0].1[0]) < 1e-3, "{name}");
    }
}

#[test]
fn a_pose_changes_smoothly_as_its_goal_passes_the_root_and_leaves_reach() {
    const STEPS: usize = 2000;
    let softened = Output::model().constrain(Constraint::two_bone(LIMB[0], LIMB[1], LIMB[2]).soften(0.1));
    let limbs = hard_limbs().into_iter().chain([limb(Vec3::ONE, Vec3::ZERO, Vec3::ZERO)]);
    for (case, character) in limbs.enumerate() {
        let root =
            origins(&reference::matrices(&character, &Instance::REST, &output()).unwrap())[1].as_vec3();
        // Bones of one length must swing round as the goal goes through their root, so theirs passes beside it.
        let beside = if [2, 4, 6].contains(&case) { 0.1 * Vec3::new(0.6, 0.0, 0.8) } else { Vec3::ZERO };
        let point =
            |step: usize| root + beside + Vec3::new(0.1, 1.0, 0.2) * (6.0 * step as f32 / STEPS as f32 - 3.0);
        for pole in [None, Some(Vec3::new(-5.0, 1.0, 4.0))] {
            let goal = |step| pole.map_or(Goal::at(point(step)), |pole| Goal::at(point(step)).pole(pole));
            let goals: Vec<Goal> = (0..=STEPS).map(goal).collect();
            for (name, poses) in solve(&character, &softened, &[Instance::REST; STEPS + 1], &goals) {
                let jump = poses.windows(2).map(|pair| difference(&pair[0], &pair[1])).fold(0.0, f64::max);
                // A limb that starts to unfold moves by the square root of its goal's step.
                assert!(jump < 0.2, "{name}, limb {case}, pole {pole:?}: {jump}");
            }
        }
    }
}

#[test]
fn the_law_of_cosines_gives_the_elbow_and_the_end_takes_its_rotation() {
    // Bones of length 1 that reach 1.2 along y have their elbow 0.8 to the side.
    let output = Output::model().constrain(Constraint::two_bone(0, 1, 2));
    let goals = [Goal::at(1.2 * Vec3::Y).pole(-Vec3::Z).rotation(about_z(30.0)), Goal::at(9.0 * Vec3::Y)];
    for (name, poses) in solve(&arm(), &output, &[Instance::REST; 2], &goals) {
        assert!(origins(&poses[0])[1].abs_diff_eq(DVec3::new(0.0, 0.6, -0.8), 1e-5), "{name}");
        let end = DMat4::from_rotation_translation(about_z(30.0).as_dquat(), 1.2 * DVec3::Y);
        assert!(poses[0][2].abs_diff_eq(end, 1e-5), "{name}");
        assert!(origins(&poses[1])[1].abs_diff_eq(DVec3::Y, 1e-5), "{name}");
    }
}

//! What aims and feet promise, on every back end.

use arcpose::glam::{Affine3A, DMat4, DVec3, Quat, Vec3};
use arcpose::ik::{Constraint, Goal};
use arcpose::*;

use super::backends::{feet, nodes, solve};
use crate::crowd::poser::difference;
use crate::support::random::Random;

#[test]
fn an_aim_faces_its_goal_within_its_limit_and_shares_the_turn() {
    let (character, mut random) = (demo::character(), Random::new(4));
    let chain = nodes(&character, ["chest", "neck", "head"]);
    let rest = reference::matrices(&character, &Instance::REST, &Output::model()).unwrap();
    let facing = |pose: &[DMat4], node: usize| (pose[node] * rest[node].inverse()).z_axis.truncate();
    let instances: Vec<Instance> = (0..100).map(|_| Instance::from(random.layer())).collect();
    let points: Vec<Vec3> = instances.iter().map(|_| 20.0 * random.vector().normalize()).collect();
    let goals: Vec<Goal> = points.iter().copied().map(Goal::at).collect();
    for limit in [std::f32::consts::PI, 0.8] {
        let output = Output::model().constrain(Constraint::aim(chain).max_angle(limit));
        for (name, poses) in solve(&character, &output, &instances, &goals) {
            for ((pose, instance), point) in poses.iter().zip(&instances).zip(&points) {
                let before = reference::matrices(&character, instance, &output).unwrap();
                let toward = point.as_dvec3() - pose[chain[2]].w_axis.truncate();
                let angle = |a: DVec3, b: DVec3| a.cross(b).length().atan2(a.dot(b));
                let wanted = angle(facing(&before, chain[2]), toward);
                let turned = |node: usize| {
                    Quat::from_mat4(&(pose[node] * before[node].inverse()).as_mat4())
                        .angle_between(Quat::IDENTITY)
                };
                assert!(turned(chain[2]) < limit + 1e-3, "{name}");
                if wanted < 2.5 {
                    let left = angle(facing(pose, chain[2]), toward);
                    assert!(
                        (left - (wanted - f64::from(limit)).max(0.0)).abs() < 1e-5,
                        "{name}: {left} of {wanted}"
                    );
                    assert!((turned(chain[0]) - turned(chain[2]) / 3.0).abs() < 0.02, "{name}");
                }
            }
        }
    }
}

#[test]
fn a_limited_aim_does_not_whip_round_as_its_goal_passes_behind_it_or_through_it() {
    let character = demo::character();
    let chain = nodes(&character, ["neck", "head"]);
    let eye = reference::matrices(&character, &Instance::REST, &Output::nodes(chain)).unwrap()[1]
        .w_axis
        .truncate()
        .as_vec3();
    let around = |step: u16| eye + Quat::from_rotation_y(f32::from(step) * 0.007) * Vec3::Z;
    let through = |step: u16| eye + Vec3::X * (f32::from(step) - 500.0) * 1e-4;
    let output = Output::model().constrain(Constraint::aim(chain).max_angle(1.0));
    for path in [&around as &dyn Fn(u16) -> Vec3, &through] {
        let goals: Vec<Goal> = (0..1000).map(|step| Goal::at(path(step))).collect();
        for (name, poses) in solve(&character, &output, &[Instance::REST; 1000], &goals) {
            let jump = poses.windows(2).map(|pair| difference(&pair[0], &pair[1])).fold(0.0, f64::max);
            assert!(jump < 0.03, "{name}: {jump}");
        }
    }
}

#[test]
fn feet_keep_their_height_above_a_slope_and_tilt_with_it() {
    let (character, mut random) = (demo::character(), Random::new(5));
    let (output, ankles) =
        (Output::model().constrain(feet(&character)), nodes(&character, ["foot.L", "foot.R"]));
    let place = |_| {
        Affine3A::from_rotation_translation(Quat::from_rotation_y(3.0 * random.signed()), random.vector())
    };
    let roots: Vec<Affine3A> = (0..60).map(place).collect();
    let instances: Vec<Instance> =
        roots.iter().map(|&root| Instance::new(0, random.0.f64()).root(root)).collect();
    // The first ground is the clip's own floor.
    let normal = |index: usize| (Vec3::Y + 0.005 * index as f32 * random.vector()).normalize();
    let normals: Vec<Vec3> = (0..60).map(normal).collect();
    let ground = |(root, &normal): (&Affine3A, &Vec3)| [Goal::ground(root.translation.into(), normal); 2];
    let goals: Vec<Goal> = roots.iter().zip(&normals).flat_map(ground).collect();
    for (name, poses) in solve(&character, &output, &instances, &goals) {
        for (index, pose) in poses.iter().enumerate() {
            let before = reference::matrices(&character, &instances[index], &output).unwrap();
            let (origin, normal) = (roots[index].translation.as_dvec3(), normals[index].as_dvec3());
            assert!(index > 0 || difference(pose, &before) < 1e-4, "{name}");
            for ankle in ankles {
                let [old, new] = [&before, pose].map(|pose| pose[ankle].w_axis.truncate() - origin);
                assert!((new.dot(normal) - old.y).abs() < 1e-4, "{name}, {index}: {new} from {old}");
                assert!((new - old).with_y(0.0).length() < 1e-4, "{name}, {index}: {new} from {old}");
                let up = (pose[ankle] * before[ankle].inverse()).y_axis.truncate();
                assert!(up.abs_diff_eq(normal, 1e-4), "{name}, {index}");
            }
        }
    }
}

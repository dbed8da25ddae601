//! One joint of one instance.

use arcpose::glam::{Affine3A, Mat4, Vec3};
use arcpose::ik::{Constraint, Goal};
use arcpose::*;

use super::poser::{capacity, difference};
use crate::support::*;

#[test]
fn any_node_is_found_at_any_level_with_no_frame() {
    let (character, mut crowd) = (demo::character(), Crowd::new(capacity()).unwrap());
    let (skeleton, root) =
        (character.skeleton(), Affine3A::from_rotation_translation(about_z(20.0), Vec3::X));
    let far =
        Output::skin(0).layout(Layout::Mat4).without(skeleton.descendants(skeleton.find("hand.L").unwrap()));
    let hero = crowd.add_character(&character, &[far]).unwrap();
    let (id, mut evaluator) =
        (crowd.spawn(hero, Instance::REST.root(root)).unwrap(), cpu::CrowdEvaluator::default());
    // Each new clip may move nodes that the plans so far took for still.
    for (index, clip) in character.clips().iter().enumerate() {
        let clip = crowd.add_clip(hero, clip).unwrap();
        crowd.play(id, Layer::of(clip, 0.1)).and_then(|()| crowd.advance(0.2)).unwrap();
        let joint = |node| Mat4::from(evaluator.joint(&crowd, id, node).unwrap()).as_dmat4();
        let found = Vec::from_iter((0..skeleton.nodes().len()).map(joint));
        let exact = reference::matrices(&character, &Instance::new(index, 0.3).root(root), &Output::model());
        assert!(difference(&found, &exact.unwrap()) < 1e-5);
    }
    assert_eq!(allocation_counter::measure(|| _ = evaluator.joint(&crowd, id, 7)).count_total, 0);
    assert_error(evaluator.joint(&crowd, id, 1000), &["instance 0", "node", "1000"]);
    crowd.despawn(id).unwrap();
    assert_error(evaluator.joint(&crowd, id, 0), &["instance"]);
}

#[test]
fn a_joint_is_where_its_goal_has_taken_it_and_looking_moves_nothing() {
    let output = Output::model().constrain(Constraint::two_bone(0, 1, 2).ease(0.5));
    let mut crowd = Crowd::new(capacity().goals(1).state_bytes(output.state_bytes())).unwrap();
    let (arm, mut evaluator) =
        (crowd.add_character(&arm(), &[output]).unwrap(), cpu::CrowdEvaluator::default());
    let id = crowd.spawn(arm, Instance::REST).unwrap();
    crowd.set_goal(id, 0, Goal::at(Vec3::new(1.0, 1.0, 0.0))).unwrap();
    let is_at =
        |found: Result<Affine3A>, y: f32| found.unwrap().translation.abs_diff_eq([1.0, y, 0.0].into(), 1e-5);
    assert!(is_at(evaluator.joint(&crowd, id, 2), 1.0));
    evaluator.evaluate(&crowd, |_| true);
    crowd.set_goal(id, 0, Goal::at(Vec3::X)).and_then(|()| crowd.advance(0.5)).unwrap();
    assert!(is_at(evaluator.joint(&crowd, id, 2), 0.5) && is_at(evaluator.joint(&crowd, id, 2), 0.5));
    evaluator.evaluate(&crowd, |_| true);
    assert!(is_at(evaluator.joint(&crowd, id, 2), 0.5));
}

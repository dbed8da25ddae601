//! What an instance keeps from one frame to the next. Goals that ease are the means.

use arcpose::glam::{Affine3A, Quat, Vec3};
use arcpose::ik::{Constraint, Goal};
use arcpose::*;

use super::poser::{Poser, capacity, difference};
use crate::ik::backends::{feet, nodes};
use crate::support::random::Random;
use crate::support::*;

/// The arm, with a finger that a level can leave out, and a nail that another can.
fn levels() -> (Character, [Output; 3]) {
    let mut nodes = arm().skeleton().nodes().to_vec();
    nodes
        .extend([2, 3].map(|parent| Node::new("finger", Some(parent), Transform::from_translation(Vec3::X))));
    let near =
        Output::model().constrain(Constraint::two_bone(0, 1, 2).ease(0.5)).constrain(Constraint::aim([3]));
    (
        Character::new(Skeleton::new(nodes).unwrap()),
        [near.clone(), near.clone().without([4]), near.without([3, 4])],
    )
}

#[test]
fn state_carries_on_or_starts_anew_by_the_rules() {
    type Event = fn(&mut Crowd, &mut Poser, &mut InstanceId);
    // With its state, the tip is halfway from the old goal after a half-life. Without, it is at the new one.
    let events: [(&str, f32, Event); 10] = [
        ("nothing", 0.5, |_, _, _| {}),
        ("a move", 0.5, |crowd, _, id| crowd.set_root(*id, Affine3A::IDENTITY).unwrap()),
        ("a cut", 0.5, |crowd, _, id| crowd.play(*id, Instance::REST).unwrap()),
        ("a neighbour that goes", 0.5, |crowd, _, _| {
            let first = crowd.instances().next().unwrap();
            crowd.despawn(first).unwrap();
        }),
        ("a level with the same constraints", 0.5, |crowd, _, id| crowd.set_level(*id, 1).unwrap()),
        ("a clock that goes back", 1.0, |crowd, _, _| crowd.set_clock(-10.0).unwrap()),
        ("a level with others", 0.0, |crowd, _, id| crowd.set_level(*id, 2).unwrap()),
        ("a teleport", 0.0, |crowd, _, id| crowd.teleport(*id, Affine3A::IDENTITY).unwrap()),
        ("a frame of being culled", 0.0, |crowd, poser, _| _ = poser.frame(crowd, &[])),
        ("another in its slot", 0.0, |crowd, _, id| {
            let character = crowd.character_of(*id).unwrap().0;
            crowd.despawn(*id).unwrap();
            *id = crowd.spawn(character, Instance::REST).unwrap();
        }),
    ];
    let (character, levels) = levels();
    Poser::each_with(capacity().goals(2).state_bytes(levels[0].state_bytes()), |mut crowd, mut poser| {
        let arm = crowd.add_character(&character, &levels).unwrap();
        for (name, expected, event) in events {
            let mut id = [(); 2].map(|()| crowd.spawn(arm, Instance::REST).unwrap())[1];
            crowd.set_goal(id, 0, Goal::at(Vec3::new(1.0, 1.0, 0.0))).unwrap();
            poser.whole_frame(&mut crowd);
            event(&mut crowd, &mut poser, &mut id);
            crowd.set_goal(id, 0, Goal::at(Vec3::X)).and_then(|()| crowd.advance(0.5)).unwrap();
            let tip = poser.whole_frame(&mut crowd)[id.slot()].now[2].w_axis.truncate().as_vec3();
            assert!(tip.abs_diff_eq(Vec3::new(1.0, expected, 0.0), 1e-5), "after {name}: {tip}");
        }
    });
}

#[test]
fn the_reference_eases_the_same_at_any_frame_rate() {
    let (character, [output, ..]) = levels();
    for frames in [1, 30, 144] {
        let mut stepper = reference::Stepper::default();
        let mut tip = |goal: Goal, seconds: f64| {
            stepper.step(&character, &Instance::REST, &output, &[goal, Goal::OFF], seconds).unwrap()[2].w_axis
        };
        tip(Goal::at(Vec3::new(1.0, 1.0, 0.0)), 0.0);
        let tips = Vec::from_iter((0..frames).map(|_| tip(Goal::at(Vec3::X), 1.0 / f64::from(frames))));
        assert!(tips[tips.len() - 1].abs_diff_eq([1.0, 0.25, 0.0, 1.0].into(), 1e-5), "{frames}");
    }
}

#[test]
fn the_back_ends_step_as_the_reference_does() {
    let character = demo::character();
    let [shoulder, elbow, hand, neck, head] =
        nodes(&character, ["arm.L", "forearm.L", "hand.L", "neck", "head"]);
    let near = (Output::skin(0).constrain(feet(&character).soften(0.1).ease(0.05)))
        .constrain(Constraint::aim([neck, head]).max_angle(1.0).ease(0.2))
        .constrain(Constraint::two_bone(shoulder, elbow, hand).soften(0.2).ease(0.1));
    let levels =
        [near.clone(), near.clone().without(character.skeleton().descendants(hand)), near.without([hand])];
    Poser::each_with(capacity().goals(5).state_bytes(256), |mut crowd, mut poser| {
        let (mut random, hero) = (Random::new(24), crowd.add_character(&character, &levels).unwrap());
        let walk = crowd.add_clip(hero, &character.clips()[0]).unwrap();
        let spawn = |_| {
            (
                crowd.spawn(hero, Layer::of(walk, 0.0).wrap(Wrap::Loop)).unwrap(),
                reference::Stepper::default(),
                [Goal::OFF; 4],
            )
        };
        let mut all = Vec::from_iter((0..21).map(spawn));
        for frame in 0..25 {
            let (step, mut visible) = (0.06 * random.0.f64(), Vec::new());
            crowd.advance(step).unwrap();
            for (id, stepper, goals) in &mut all {
                let (index, point) =
                    (random.0.usize(..4), Vec3::from([(); 3].map(|()| random.0.f32() - 0.5)));
                let reach = Goal::at(0.3 * point + Vec3::new(0.3, 1.2, 0.3));
                let turned = reach.rotation(Quat::from_scaled_axis(point)).pole(Vec3::NEG_Z + point);
                let wanted = match index {
                    2 => Goal::at(point + Vec3::new(0.0, 1.5, 2.0)),
                    3 => [reach, turned, turned][random.0.usize(..3)],
                    _ => Goal::ground(0.1 * point, Vec3::Y + 0.3 * point),
                };
                goals[index] = wanted.weight([0.0, 0.6, 1.0][random.0.usize(..3)]);
                crowd.set_goal(*id, index, goals[index]).unwrap();
                let event = random.0.usize(..20);
                match event {
                    0..3 => crowd.set_level(*id, event).unwrap(),
                    3 => crowd.teleport(*id, Affine3A::IDENTITY).unwrap(),
                    _ => {}
                }
                if event == 3 || event == 4 {
                    *stepper = reference::Stepper::default();
                }
                visible.extend((event != 4).then_some(*id));
            }
            let posed = poser.frame(&mut crowd, &visible);
            for (id, stepper, goals) in all.iter_mut().filter(|own| visible.contains(&own.0)) {
                let (instance, level) =
                    (Instance::new(0, crowd.clock()).wrap(Wrap::Loop), crowd.character_of(*id).unwrap().1);
                let error = difference(
                    &posed[id.slot()].now,
                    &stepper.step(&character, &instance, &levels[level], goals, step).unwrap(),
                );
                assert!(error < 1e-4, "frame {frame}, slot {}: {error}", id.slot());
            }
        }
    });
}

#[test]
fn state_that_does_not_fit_and_a_bad_half_life_are_named() {
    let ((character, levels), mut crowd) = (levels(), Crowd::new(capacity().goals(2)).unwrap());
    assert_error(crowd.add_character(&character, &levels), &["Capacity::state_bytes", "112"]);
    let output = Output::model().constrain(Constraint::aim([0]).ease(-1.0));
    assert_error(crowd.add_character(&character, &[output]), &["constraint 0", "half-life"]);
}

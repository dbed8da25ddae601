//! The way that a limb bends where its rest pose does not say.

use std::f64::consts::PI;

use arcpose::glam::{DQuat, DVec3, Vec3};
use arcpose::ik::{Constraint, Goal};
use arcpose::retarget::HumanBone::{self, *};
use arcpose::*;

use super::backends::solve;
use crate::rigs::{Puppet, Style, families};
use crate::support::*;

const LEG: [HumanBone; 3] = [LeftUpperLeg, LeftLowerLeg, LeftFoot];
const ARM: [HumanBone; 3] = [RightUpperArm, RightLowerArm, RightHand];

/// Draws the end of a limb towards its root, and asserts on every back end which way its middle goes.
#[track_caller]
fn assert_bends(character: &Character, joints: [usize; 3], bend: Option<Vec3>, expected: DVec3) {
    let rest = reference::matrices(character, &Instance::REST, &Output::model()).unwrap();
    let [root, _, end] = joints.map(|node| rest[node].w_axis.truncate());
    let constraint = Constraint::two_bone(joints[0], joints[1], joints[2]);
    let output = Output::model().constrain(bend.into_iter().fold(constraint, Constraint::bend));
    for (name, poses) in
        solve(character, &output, &[Instance::REST], &[Goal::at(root.lerp(end, 0.7).as_vec3())])
    {
        let found = (poses[0][joints[1]].w_axis.truncate() - root).reject_from(end - root).normalize();
        assert!(found.abs_diff_eq(expected, 1e-3), "{name}: {found} is not {expected}");
    }
}

#[test]
fn a_knee_goes_forwards_and_an_elbow_back_whichever_way_a_person_faces() {
    let turns = [0.0, PI, 1.0].map(DQuat::from_rotation_y);
    for world in turns.into_iter().chain([DQuat::from_rotation_x(PI / 2.0)]) {
        let puppet = Puppet::new(&families::all()[0], Style { world, axes: Some(1), ..Style::default() });
        let (character, [leg, arm]) =
            (puppet.skinned(), [LEG, ARM].map(|limb| limb.map(|bone| puppet.node(bone))));
        assert_bends(&character, leg, None, world * DVec3::Z);
        assert_bends(&character, arm, None, world * DVec3::NEG_Z);
        assert_bends(&character, leg, Some((world * DVec3::X).as_vec3()), world * DVec3::X);
    }
}

#[test]
fn the_characters_own_map_says_which_way_it_faces() {
    let puppet = Puppet::new(&families::all()[0], Style::default());
    let (mut character, leg) = (puppet.skeleton(), LEG.map(|bone| puppet.node(bone)));
    assert_bends(&character, leg, None, DVec3::Z);
    // With its sides swapped, the same body faces the other way.
    let swapped = |(bone, node): (HumanBone, usize)| {
        let name = bone.to_string();
        let name = if name.starts_with("left") {
            name.replace("left", "right")
        } else {
            name.replace("right", "left")
        };
        (name.parse::<HumanBone>().unwrap(), node)
    };
    character.set_bone_map(Some(puppet.map().iter().map(swapped).collect())).unwrap();
    assert_bends(&character, leg, None, DVec3::NEG_Z);
    assert_bends(&Character::new(character.skeleton().clone()), leg, None, DVec3::Z);
    character.set_bone_map(None).unwrap();
    assert_bends(&character, leg, None, DVec3::Z);
}

#[test]
fn a_limb_of_any_other_body_goes_towards_z() {
    assert_bends(&arm(), [0, 1, 2], None, DVec3::Z);
}

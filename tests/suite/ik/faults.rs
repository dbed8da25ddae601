//! Bad constraints and goals, and the command's `--reach`.

use std::process::Command;

use arcpose::glam::{Quat, Vec3};
use arcpose::ik::{Constraint, Goal};
use arcpose::*;

use crate::support::files::BVH;
use crate::support::*;

#[test]
fn a_bad_constraint_names_its_place() {
    let (rig, limb) = (Rig::new(&arm()).unwrap(), Constraint::two_bone(0, 1, 2));
    let cases: [(Constraint, &[&str]); 11] = [
        (limb.clone().forward(Vec3::X), &["constraint 1", "a limb has no setting `forward`"]),
        (Constraint::aim([0]).bend(Vec3::X), &["constraint 1", "an aim has no setting `bend`"]),
        (Constraint::two_bone(0, 2, 1), &["constraint 1", "\"elbow\" is not below", "\"tip\""]),
        (Constraint::two_bone(0, 0, 1), &["constraint 1", "not below"]),
        (Constraint::two_bone(0, 1, 9), &["constraint 1", "node 9"]),
        (limb.clone().soften(1.5), &["constraint 1", "soften", "1.5"]),
        (limb.clone().bend(Vec3::ZERO), &["constraint 1", "direction is zero"]),
        (Constraint::aim([]), &["constraint 1", "no joints"]),
        (Constraint::aim([0; 9]), &["constraint 1", "joints in an aim"]),
        (Constraint::aim([0]).max_angle(f32::NAN), &["constraint 1", "limit"]),
        (Constraint::feet(0, [[0, 1, 2]]), &["constraint 1", "leg 0", "not below"]),
    ];
    for (constraint, parts) in cases {
        assert_error(
            cpu::Evaluator::new(&rig, &Output::model().constrain(limb.clone()).constrain(constraint)),
            parts,
        );
    }
    let without_elbow = Output::nodes([0, 2]).constrain(limb.clone());
    assert_error(cpu::Evaluator::new(&rig, &without_elbow), &["constraint 0", "elbow", "Output::attach"]);
    let many = (0..33).fold(Output::model(), |output, _| output.constrain(limb.clone()));
    assert_error(cpu::Evaluator::new(&rig, &many), &["goals of an instance", "32"]);
}

#[test]
fn a_bad_goal_names_its_place_and_changes_nothing() {
    let output = Output::model().constrain(Constraint::two_bone(0, 1, 2));
    let evaluator = cpu::Evaluator::new(&Rig::new(&arm()).unwrap(), &output).unwrap();
    let (good, mut matrices) = (Goal::at(Vec3::Y), [1.0; 72]);
    let cases = [
        (Goal::at(Vec3::NAN), "position"),
        (good.pole(Vec3::INFINITY), "pole"),
        (good.pole(Vec3::MAX), "from the origin"),
        (good.weight(1.5), "weight is 1.5"),
        (good.rotation(Quat::from_array([0.0; 4])), "rotation"),
    ];
    for (goal, cause) in cases {
        let result = evaluator.apply_goals(&[Instance::REST; 2], &[good, goal], &mut matrices);
        assert_error(result, &["instance 1", "goal 0", cause]);
    }
    assert_error(evaluator.apply_goals(&[Instance::REST; 2], &[good], &mut matrices), &["goals"]);
    assert_eq!(matrices, [1.0; 72]);

    let levels = [output];
    assert_error(
        Crowd::new(Capacity::default()).unwrap().add_character(&arm(), &levels),
        &["Capacity::goals"],
    );
    let mut crowd = Crowd::new(Capacity::default().goals(2)).unwrap();
    let character = crowd.add_character(&arm(), &levels).unwrap();
    let id = crowd.spawn(character, Instance::REST).unwrap();
    assert_error(crowd.set_goal(id, 1, good), &["instance 0", "goal 1"]);
    assert_error(crowd.set_goal(id, 0, good.weight(-1.0)), &["instance 0", "goal 0", "weight"]);
}

#[test]
fn the_command_reaches_for_a_point() {
    let folder = tempfile::tempdir().unwrap();
    let (file, character) = (folder.path().join("arm.bvh"), import::parse(BVH.as_bytes()).unwrap());
    std::fs::write(&file, BVH).unwrap();
    let sample = |backend: &str, reach: &str| {
        let flags = ["--time", "0", "--backend", backend, "--reach", reach];
        Command::new(env!("CARGO_BIN_EXE_arcpose")).arg("sample").arg(&file).args(flags).output().unwrap()
    };
    let tip = character.skeleton().nodes()[2].name();
    for backend in ["reference", "cpu"].into_iter().chain(gpu().map(|_| "gpu")) {
        let json: serde_json::Value =
            serde_json::from_slice(&sample(backend, &format!("{tip}=-0.5,1,0.25")).stdout).unwrap();
        let nodes = json["samples"][0]["nodes"].as_array().unwrap();
        let found = [12, 13, 14].map(|index| nodes[2]["matrix"][index].as_f64().unwrap() as f32);
        assert!(
            nodes.len() == 3 && Vec3::from(found).abs_diff_eq(Vec3::new(-0.5, 1.0, 0.25), 1e-5),
            "{json}"
        );
    }
    for (reach, cause) in
        [("1=0,0,0", "no grandparent"), ("toe=0,0,0", "toe"), ("2=0,0", "three numbers"), ("2", "NODE=")]
    {
        let refused = sample("cpu", reach);
        assert!(
            refused.status.code() == Some(2) && String::from_utf8_lossy(&refused.stderr).contains(cause),
            "{reach}"
        );
    }
}

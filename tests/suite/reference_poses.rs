//! The reference pose of captures that rest in no pose.

use arcpose::glam::DVec3;
use arcpose::retarget::HumanBone::*;
use arcpose::retarget::Options;
use arcpose::*;

use crate::cli::Desk;
use crate::retargeting::retargeted;
use crate::rigs::body::Posture;
use crate::rigs::{FRAME_TIME, Puppet, Style, families};
use crate::support::{assert_error, assert_warnings};

/// Without rest rotations, joints with axes of their own rest in a heap.
fn actor(axes: u64) -> Puppet {
    Puppet::new(&families::named("LAFAN1"), Style { axes: Some(axes), ..Style::default() })
}

fn capture(actor: &Puppet, frames: &[Posture]) -> Character {
    import::parse(actor.bvh(frames).as_bytes()).unwrap()
}

/// A run with the head bowed. In its straightest frame, the left foot is stretched back past the vertical.
fn run() -> Vec<Posture> {
    let frame = |[thigh, knee, ankle]: [f64; 3]| {
        let body = Posture::a_pose().turned(Head, DVec3::X, 35.0).turned(RightUpperLeg, DVec3::X, -thigh);
        body.turned(LeftUpperLeg, DVec3::X, thigh).turned(LeftLowerLeg, DVec3::X, knee).turned(
            LeftFoot,
            DVec3::X,
            ankle,
        )
    };
    [[25.0, 50.0, 15.0], [40.0, 60.0, 0.0], [-40.0, 90.0, 0.0], [45.0, 70.0, 0.0], [-50.0, 90.0, 0.0]]
        .map(frame)
        .into()
}

fn standing() -> Vec<Posture> {
    Vec::from_iter(
        (0..12).map(|step| Posture { travel: DVec3::Z * 0.01 * f64::from(step), ..Posture::a_pose() }),
    )
}

/// Degrees by which `bone` is turned otherwise than in the first of `frames`.
fn error(target: &Puppet, character: &Character, frames: &[Posture], bone: retarget::HumanBone) -> f64 {
    let [ours, theirs] = [target.motions(character, 0.0)[target.node(bone)], frames[0].motion(Some(bone))];
    let turn = |motion: glam::DAffine3| motion.to_scale_rotation_translation().1;
    turn(ours).angle_between(turn(theirs)).to_degrees()
}

#[test]
fn a_run_alone_keeps_its_feet_the_right_way_up_and_gives_a_warning() {
    let (target, frames) = (Puppet::of("Mixamo"), run());
    let mut character = target.skinned();
    character.add_clips_from(&capture(&actor(5), &frames)).unwrap();
    assert!(error(&target, &character, &frames, LeftFoot) < 1.0);
    assert_warnings(character.warnings(), &["does not stand straight"]);
}

#[test]
fn bones_along_their_own_axes_show_a_head_that_is_bowed_throughout() {
    // Each leg's axes are upside down, so that the rig rests with its legs folded up along its trunk.
    let mut actor = Puppet::of("LAFAN1");
    actor.turn_axes(|name| name.ends_with("Leg"), glam::DQuat::from_rotation_x(std::f64::consts::PI));
    let frames = Vec::from_iter(standing().into_iter().map(|frame| frame.turned(Head, DVec3::X, 35.0)));
    let target = Puppet::of("Mixamo");
    let character = retargeted(&target, &capture(&actor, &frames), &Options::default());
    target.assert_shows(&character, &actor, &frames, 1e-3, "bowed");
}

#[test]
fn files_of_one_rig_share_the_best_pose_of_them_all() {
    let (target, frames) = (Puppet::of("Mixamo"), run());
    let files =
        [capture(&actor(5), &frames), capture(&actor(6), &standing()), capture(&actor(5), &standing())];
    let head = |files: &[Character]| {
        let mut character = target.skinned();
        character.add_clips_with(&files[0], &Options::default().share_reference(files)).unwrap();
        (error(&target, &character, &frames, Head).round(), character.warnings().len())
    };
    // The second file has the same names, but is of another rig.
    assert_eq!([head(&files[..2]), head(&files)], [(35.0, 1), (0.0, 0)]);
}

#[test]
fn the_caller_can_name_a_file_for_the_reference_pose() {
    let (target, frames) = (Puppet::of("Mixamo"), run());
    let source = capture(&actor(5), &frames);
    // Another actor, on the same rig.
    let taller = Puppet::new(&families::named("LAFAN1"), Style { unit: 1.1, ..actor(5).style });
    let from = |frames: &[Posture]| Options::default().reference_from(&capture(&taller, frames));
    let (bowed, straight) = (frames[0].clone(), Posture::default());
    for options in
        [from(std::slice::from_ref(&straight)), from(&[bowed, straight]).reference_time(FRAME_TIME)]
    {
        let character = retargeted(&target, &source, &options);
        assert!(
            [Head, LeftFoot, LeftHand].iter().all(|&bone| error(&target, &character, &frames, bone) < 0.1)
        );
    }
    let other = Options::default().reference_from(&capture(&actor(6), &standing()));
    assert_error(target.skinned().add_clips_with(&source, &other), &["not of the clips' rig", "other axes"]);
    assert_error(
        target.skinned().add_clips_with(&source, &from(&frames).reference_time(9.0)),
        &["not within"],
    );
}

#[test]
fn the_command_shares_a_reference_pose_or_takes_one_from_a_file() {
    let desk = Desk::new();
    desk.write("hero.bvh", Puppet::of("CMU").bvh(&standing()));
    desk.write("run.bvh", actor(5).bvh(&run()));
    desk.write("stand.bvh", actor(5).bvh(&standing()));
    for (flags, line) in [
        ("", "does not stand straight"),
        (" --clips-from stand.bvh", "from its rig's shared pose at"),
        (" --reference-from stand.bvh", "from the reference file's pose at"),
    ] {
        let (_, errors) = desk.run(&format!("info hero.bvh --clips-from run.bvh{flags}"), 0);
        assert!(errors.contains(line) && errors.contains("warning") == flags.is_empty(), "{errors}");
    }
    let (_, errors) = desk.run("info hero.bvh --clips-from run.bvh --reference-from arm.glb", 1);
    assert!(errors.contains("the reference file is not"), "{errors}");
}

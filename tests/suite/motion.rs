//! Cross-fades and root motion.

use arcpose::glam::{Affine3A, DMat4, Quat, Vec3};
use arcpose::*;

use crate::support::files::HALF;
use crate::support::*;

fn pose(character: &Character, instance: Instance) -> Vec<DMat4> {
    reference::matrices(character, &instance, &Output::model()).unwrap()
}

fn agree(a: &[DMat4], b: &[DMat4], tolerance: f64) -> bool {
    a.iter().zip(b).all(|(a, b)| a.abs_diff_eq(*b, tolerance))
}

#[test]
fn a_cross_fade_passes_through_the_mean_after_a_year() {
    let (mut character, year) = (arm(), 31_536_000.0);
    let [straight, bent] = [0.0, 90.0].map(|angle| character.add_clip(turn(1, angle, angle)).unwrap());
    let mut player = CrossFade::new(Layer::new(straight, 0.0), 0.0);
    player.fade_to(Layer::new(bent, 0.0), year, 0.25);
    assert_at(&character, player.instance(year), 2, [2.0, 0.0, 0.0]);
    assert_at(&character, player.instance(year + 0.125), 2, [1.0 + HALF, HALF, 0.0]);
    assert_at(&character, player.instance(year + 0.25), 2, [1.0, 1.0, 0.0]);
}

#[test]
fn an_interrupted_fade_does_not_jump() {
    let (character, looping) = (demo::character(), |clip| Layer::new(clip, 0.1).wrap(Wrap::Loop));
    let mut player = CrossFade::new(looping(0), 0.0);
    for clip in 1..4 {
        let now = 0.3 * clip as f64;
        let before = pose(&character, player.instance(now));
        player.fade_to(looping(clip), now, 1.0);
        assert!(agree(&before, &pose(&character, player.instance(now + 1e-6)), 1e-4));
    }
    player.fade_to(looping(4), 1.2, 1.0);
    assert_eq!(player.instance(1.5).layers().len(), 4);
}

/// The shoulder walks 2 along x, hops by 1 and turns left by 90°, in one second.
fn walker() -> Character {
    let path =
        VectorTrack::linear([0.0, 0.5, 1.0], [Vec3::ZERO, Vec3::new(1.0, 1.0, 0.0), Vec3::X * 2.0]).unwrap();
    let heading = [0.0, 90_f32].map(|degrees| Quat::from_rotation_y(degrees.to_radians()) * about_z(10.0));
    let heading = RotationTrack::new([0.0, 1.0], heading, Curve::SLERP).unwrap();
    let mut character = arm();
    character.add_clip(turn(1, 0.0, 40.0).translation(0, path).rotation(0, heading)).unwrap();
    character
}

#[test]
fn travel_adds_up_across_loops() {
    let mut character = walker();
    let (in_place, motion) = RootMotion::extract(&character, 0, 0, Default::default()).unwrap();
    let in_place = character.add_clip(in_place).unwrap();
    assert_at(&character, Instance::new(in_place, 0.5), 0, [0.0, 1.0, 0.0]);
    let travel = |from, to, wrap| Vec3::from(motion.delta(from, to, wrap).unwrap().translation);
    assert!(travel(0.25, 3.5, Wrap::Loop).abs_diff_eq(Vec3::X * 6.5, 1e-5));
    assert!(travel(604_800.25, 604_799.75, Wrap::Loop).abs_diff_eq(-Vec3::X, 1e-5));
    assert!(travel(0.25, 3.5, Wrap::Clamp).abs_diff_eq(Vec3::X * 1.5, 1e-5));
    assert!(travel(0.25, 1.75, Wrap::PingPong).abs_diff_eq(Vec3::ZERO, 1e-5));
    assert_error(motion.delta(0.0, f64::NAN, Wrap::Loop), &["not finite"]);
}

#[test]
fn turning_travel_goes_round_a_square_and_gives_back_the_clip() {
    let mut character = walker();
    let (in_place, motion) =
        RootMotion::extract(&character, 0, 0, RootMotionOptions::default().turning(true)).unwrap();
    let in_place = character.add_clip(in_place).unwrap();
    assert!(
        motion.delta(0.0, 2.0, Wrap::Loop).unwrap().translation.abs_diff_eq([2.0, 0.0, -2.0].into(), 1e-5)
    );
    assert!(motion.delta(0.3, 4.3, Wrap::Loop).unwrap().abs_diff_eq(Affine3A::IDENTITY, 1e-5));
    for time in [0.0, 0.3, 0.8] {
        let carried = Instance::new(in_place, time).root(motion.delta(0.0, time, Wrap::Loop).unwrap());
        assert!(agree(&pose(&character, carried), &pose(&character, Instance::new(0, time)), 1e-5));
    }
    assert_error(
        RootMotion::extract(&character, 0, 1, Default::default()),
        &["node 0 \"shoulder\" moves too"],
    );
}

//! Blend spaces.

use arcpose::glam::{Quat, Vec2, Vec3};
use arcpose::locomotion::{BlendSample, BlendSpace, Playhead};
use arcpose::*;

use crate::support::{arm, assert_error};

/// A loop that travels at `velocity`, with footfalls of the left and right foot in turn.
fn gait(number: usize, seconds: f32, velocity: Vec2, footfalls: &[f32]) -> BlendSample {
    let travel =
        VectorTrack::linear([0.0, seconds], [Vec3::ZERO, seconds * Vec3::new(velocity.x, 0.0, velocity.y)]);
    let events = footfalls.iter().zip(["footfall.left", "footfall.right"].into_iter().cycle());
    let clip = Clip::new("")
        .translation(0, travel.unwrap())
        .with_events(events.map(|(&time, name)| Event::new(name, time)));
    let mut character = arm();
    character.add_clip(clip.unwrap()).unwrap();
    let (clip, motion) = RootMotion::extract(&character, 0, 0, Default::default()).unwrap();
    BlendSample::new(Layer::new(number, 0.0), &clip, velocity).root_motion(motion)
}

const WALK_FALLS: [f32; 2] = [0.3, 0.96];
/// Two strides, of which the second runs over the seam.
const RUN_FALLS: [f32; 4] = [0.5, 0.8, 1.2, 0.1];

/// An idle, a walk, a run and a step to the side.
fn gaits() -> BlendSpace {
    let samples = [
        gait(0, 3.0, Vec2::ZERO, &[]),
        gait(1, 1.2, Vec2::Y, &WALK_FALLS),
        gait(2, 1.4, Vec2::Y * 4.0, &RUN_FALLS),
        gait(3, 1.0, Vec2::X, &[0.0, 0.5]),
    ];
    BlendSpace::new(samples).unwrap()
}

fn space_at(points: &[Vec2]) -> BlendSpace {
    let sample = |(index, &point)| BlendSample::new(Layer::new(index, 0.0), &Clip::new(""), point);
    BlendSpace::new(points.iter().enumerate().map(sample)).unwrap()
}

fn weights(space: &BlendSpace, count: usize, velocity: Vec2) -> Vec<f32> {
    let (instance, mut weights) =
        (space.advance(&mut Playhead::default(), velocity, 0.0).unwrap().instance(), vec![0.0; count]);
    instance.layers().iter().for_each(|layer| weights[layer.clip()] += layer.get_weight());
    weights
}

#[test]
fn a_line_mixes_two_neighbours_and_holds_its_ends() {
    let line = space_at(&[3.0, 0.0, 1.0].map(|speed| Vec2::new(0.6, 0.8) * speed));
    for (speed, expected) in
        [(-1.0, [0.0, 1.0, 0.0]), (0.25, [0.0, 0.75, 0.25]), (2.0, [0.5, 0.0, 0.5]), (1e30, [1.0, 0.0, 0.0])]
    {
        let found = weights(&line, 3, Vec2::new(0.6, 0.8) * speed);
        assert!(Vec3::from_slice(&found).abs_diff_eq(expected.into(), 1e-6), "{speed}: {found:?}");
    }
    assert_eq!(weights(&space_at(&[Vec2::X]), 1, Vec2::Y), [1.0]);
}

#[test]
fn weights_give_the_velocity_back_and_never_jump() {
    let mut rng = fastrand::Rng::with_seed(2);
    let grid = Vec::from_iter((0..9).map(|i| Vec2::new((i % 3 - 1) as f32, (i / 3 - 1) as f32)));
    let ring =
        |speed: f32| (0..8).map(move |i| speed * Vec2::from_angle(i as f32 * std::f32::consts::FRAC_PI_4));
    let mut layouts =
        vec![grid, ring(0.4).chain(ring(1.0)).chain([Vec2::ZERO]).collect(), ring(1.0).collect()];
    // Points of a coarse grid are often on one line or one circle.
    for _ in 0..20 {
        let mut points =
            Vec::from_iter((0..25).map(|i| Vec2::new((i % 5 - 2) as f32, (i / 5 - 2) as f32) / 2.0));
        rng.shuffle(&mut points);
        layouts.push(points[..rng.usize(2..12)].to_vec());
    }
    for points in layouts {
        let (space, count) = (space_at(&points), points.len());
        let mean =
            |weights: &[f32]| points.iter().zip(weights).map(|(point, weight)| point * weight).sum::<Vec2>();
        assert!((0..count).all(|index| weights(&space, count, points[index])[index] == 1.0));
        for _ in 0..50 {
            let [a, b, c] = [(); 3].map(|()| points[rng.usize(..count)]);
            let inside = a.lerp(b, rng.f32()).lerp(c, rng.f32());
            assert!(
                mean(&weights(&space, count, inside)).abs_diff_eq(inside, 1e-5),
                "{inside} in {points:?}"
            );
        }
        // A spiral from the middle to well outside, in steps of under 0.004.
        let path = (0..20_000).map(|i| i as f32 * 1e-4 * Vec2::from_angle(i as f32 * 2e-3));
        let all = Vec::from_iter(path.map(|velocity| weights(&space, count, velocity)));
        for pair in all.windows(2) {
            assert!(
                (pair[1].iter().sum::<f32>() - 1.0).abs() < 1e-5
                    && pair[1].iter().all(|&weight| weight >= 0.0)
            );
            assert!(
                pair[0].iter().zip(&pair[1]).all(|(a, b)| (a - b).abs() < 0.05),
                "{pair:?} in {points:?}"
            );
        }
    }
}

#[test]
fn the_same_feet_land_together_and_are_heard_once() {
    let (space, mut playhead, mut heard) = (gaits(), Playhead::default(), Vec::new());
    for frame in 0..20_000 {
        // The heaviest clip changes many times.
        let velocity = Vec2::Y * (2.5 + 1.4 * (frame as f32 * 0.003).sin());
        let step = space.advance(&mut playhead, velocity, 1e-3).unwrap();
        for (weight, event) in step.events() {
            let foot = usize::from(event.name() == "footfall.right");
            for layer in step.instance().layers() {
                let (falls, seconds) =
                    if layer.clip() == 1 { (&WALK_FALLS[..], 1.2) } else { (&RUN_FALLS[..], 1.4) };
                let is_now = |&fall: &f32| (layer.time() % seconds - f64::from(fall)).abs() < 3e-3;
                assert!(falls.iter().skip(foot).step_by(2).any(is_now), "frame {frame}: {layer:?}");
            }
            assert!(weight > 0.999);
            heard.push(foot);
        }
    }
    assert!(heard.iter().enumerate().all(|(index, &foot)| foot == index % 2));
    assert!((heard.len() as f64 - 2.0 * playhead.phase()).abs() <= 1.0 && heard.len() > 40, "{heard:?}");
}

#[test]
fn the_mix_travels_at_the_velocity_that_was_asked_for() {
    let space = gaits();
    for velocity in [Vec2::ZERO, Vec2::Y * 0.4, Vec2::Y * 2.2, Vec2::new(0.3, 0.3), Vec2::new(0.4, 1.5)] {
        for seconds in [1.0 / 60.0, -0.25] {
            let (mut playhead, mut root) = (Playhead::new(7.3), glam::Affine3A::IDENTITY);
            let frames = (200.0 / f64::abs(seconds)) as usize;
            (0..frames).for_each(|_| {
                root *= space.advance(&mut playhead, velocity, seconds).unwrap().root_motion().unwrap()
            });
            let found = Vec2::new(root.translation.x, root.translation.z) / (frames as f64 * seconds) as f32;
            assert!(found.abs_diff_eq(velocity, 2e-3), "{found} is not {velocity}");
        }
    }
}

#[test]
fn turning_is_blended_and_a_template_keeps_its_mask() {
    let mut character = arm();
    let turn =
        RotationTrack::new([0.0, 1.0], [Quat::IDENTITY, Quat::from_rotation_y(1.0)], Curve::SLERP).unwrap();
    character.add_clip(Clip::new("").rotation(0, turn)).unwrap();
    let (clip, motion) =
        RootMotion::extract(&character, 0, 0, RootMotionOptions::default().turning(true)).unwrap();
    let sample = |x: f32| BlendSample::new(Layer::new(5, 9.0).mask(2), &clip, Vec2::X * x);
    let space = BlendSpace::new([sample(0.0), sample(1.0).root_motion(motion)]).unwrap();
    let step = space.advance(&mut Playhead::default(), Vec2::X * 0.25, 0.5).unwrap();
    assert!(step.root_motion().unwrap().abs_diff_eq(glam::Affine3A::from_rotation_y(0.125), 1e-6));
    assert_eq!(step.instance().layers()[1], Layer::new(5, 0.5).mask(2).weight(0.25).wrap(Wrap::Loop));
}

#[test]
fn the_layers_speeds_keep_them_in_step_without_the_space() {
    let (space, mut playhead, velocity) = (gaits(), Playhead::default(), Vec2::Y * 2.5);
    let first = space.advance(&mut playhead, velocity, 0.0).unwrap().instance();
    let later = space.advance(&mut playhead, velocity, 100.0).unwrap().instance();
    for (alone, led) in first.advanced(100.0).layers().iter().zip(later.layers()) {
        assert!(
            (alone.time() - led.time()).abs() < 0.06 && (led.time() - 100.0).abs() > 10.0,
            "{alone:?}, {led:?}"
        );
    }
}

#[test]
fn an_idle_keeps_its_own_pace_and_a_step_allocates_nothing() {
    let (space, mut playhead) = (gaits(), Playhead::default());
    let used = allocation_counter::measure(|| {
        let step = space.advance(&mut playhead, Vec2::Y * 0.5, 2.0).unwrap();
        assert_eq!((step.instance().layers()[0].clip(), step.instance().layers()[0].time()), (0, 2.0));
        assert!(step.events().all(|(weight, _)| weight == 0.5) && step.root_motion().is_ok());
    });
    assert_eq!(used.count_total, 0);
}

#[test]
fn bad_samples_and_inputs_are_named() {
    let at = |velocity: Vec2| BlendSample::new(Layer::new(0, 0.0), &Clip::new(""), velocity);
    assert_error(BlendSpace::new([]), &["at least one"]);
    assert_error(BlendSpace::new([at(Vec2::X), at(Vec2::NAN)]), &["sample 1: the velocity is not finite"]);
    assert_error(
        BlendSpace::new([at(Vec2::X), at(Vec2::Y), at(Vec2::X)]),
        &["sample 2: sample 0 has the same"],
    );
    assert_error(BlendSpace::new((0..200).map(|x| at(Vec2::X * x as f32))), &["over the limit"]);
    let paw = crate::support::turn(0, 0.0, 1.0).with_events([Event::new("footfall.paw", 0.5)]).unwrap();
    let strangers = [gait(0, 1.2, Vec2::Y, &WALK_FALLS), BlendSample::new(Layer::new(1, 0.0), &paw, Vec2::X)];
    assert_error(BlendSpace::new(strangers), &["no foot has a footfall in every clip"]);
    let mut playhead = Playhead::default();
    assert_error(gaits().advance(&mut playhead, Vec2::INFINITY, 0.1), &["the velocity"]);
    assert_error(gaits().advance(&mut playhead, Vec2::ZERO, f64::NAN), &["the time"]);
    assert_eq!(playhead, Playhead::default());
}

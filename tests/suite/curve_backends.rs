//! The array kernels on both back ends.

use std::f32::consts::PI;

use arcpose::glam::{DQuat, Quat, Vec3};
use arcpose::rotation::{Form, angle_between};
use arcpose::*;

use crate::rotations::{ORDERS, awkward_rotations};
use crate::support::random::Random;
use crate::support::*;

/// The worst angle between a back end's rotations and the reference's.
pub fn worst_angle(engine: &Engine, job: &ArrayJob<'_>) -> f64 {
    let (found, expected) = (engine.run(job).unwrap(), reference::run(job).unwrap());
    assert!(found.len() == expected.len() && found.iter().all(|value| value.is_finite()));
    let pairs = found.chunks(4).zip(expected.chunks(4));
    pairs
        .map(|(a, b)| angle_between(Quat::from_slice(a).as_dquat(), DQuat::from_slice(b)))
        .fold(0.0, f64::max)
}

#[test]
fn slerp_from_equal_keys_to_half_turns() {
    let mut random = Random::new(41);
    let angles =
        [0.0, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.05, 0.1, 0.5, 1.0, 2.0, 3.0, PI - 1e-3, PI - 1e-5];
    let (mut from, mut to, mut fractions) =
        (vec![Quat::IDENTITY], vec![Quat::from_xyzw(0.0, 1.0, 0.0, 0.0)], vec![0.3]);
    for (index, angle) in angles.into_iter().cycle().take(6000).enumerate() {
        from.push(random.rotation());
        let sign = if random.0.bool() { 1.0 } else { -1.0 };
        to.push(from[index + 1] * Quat::from_axis_angle(random.vector().normalize(), angle) * sign);
        fractions.push((1.1 * random.0.f32() - 0.05).clamp(0.0, 1.0));
    }
    // The same pairs as the segments of one track, which take the precomputed path.
    let keys: Vec<Quat> = from.iter().zip(&to).flat_map(|(&a, &b)| [a, b]).collect();
    let track = RotationTrack::new(Vec::from_iter((0..keys.len()).map(|key| key as f32)), keys, Curve::SLERP)
        .unwrap();
    let times: Vec<f32> = fractions.iter().enumerate().map(|(pair, u)| 2.0 * pair as f32 + u).collect();
    for engine in fast_engines() {
        for job in [ArrayJob::slerp(&from, &to, &fractions), ArrayJob::curve(&track, &times)] {
            let error = worst_angle(&engine, &job.unwrap());
            assert!(error < 2e-6, "{}: {error:e}", engine.backend());
        }
    }
}

#[test]
fn every_curve_and_its_angular_velocity() {
    let mut random = Random::new(42);
    let (times, keys) = (random.times(300), random.keys(300));
    let mut at: Vec<f32> = (0..3001).map(|_| times[299] * (0.5 + 0.55 * random.signed())).collect();
    at.extend(&times);
    let cubic: Vec<[Quat; 3]> = keys
        .iter()
        .map(|key| [random.rotation() * 0.3, key.normalize() * key.w.signum(), random.rotation() * 0.3])
        .collect();
    let tracks = CURVES
        .map(|curve| RotationTrack::new(&times[..], &keys[..], curve.closed(true)).unwrap().with_seam(0.3));
    for track in tracks.into_iter().chain([RotationTrack::cubic(&times[..], &cubic)]).map(Result::unwrap) {
        for engine in fast_engines() {
            let error = worst_angle(&engine, &ArrayJob::curve(&track, &at).unwrap());
            assert!(error < 1e-5, "{:?} on {}: {error:e}", track.curve(), engine.backend());
            let velocities = engine.run(&ArrayJob::angular_velocity(&track, &at).unwrap()).unwrap();
            for (found, &time) in velocities.chunks(3).zip(&at) {
                let (found, expected) =
                    (Vec3::from_slice(found).as_dvec3(), track.angular_velocity(time.into()));
                assert!(
                    found.distance(expected) < 1e-4 * expected.length().max(1.0),
                    "{:?}: {found} is not {expected}",
                    track.curve()
                );
            }
        }
    }
}

#[test]
fn published_arcs_that_do_not_turn_back_match_and_others_stay_unit() {
    let mut random = Random::new(43);
    let times: Vec<f32> = (0..100).map(|key| key as f32 + 0.4 * random.signed()).collect();
    let onward =
        |key: usize| Quat::from_euler(glam::EulerRot::XYZ, 0.5 * key as f32, (key as f32).sin() * 0.3, 0.0);
    let at: Vec<f32> = (0..2000).map(|_| 100.0 * random.0.f32()).collect();
    let track =
        RotationTrack::new(&times[..], Vec::from_iter((0..100).map(onward)), Curve::CIRCULAR_PUBLISHED)
            .unwrap();
    let hinge: Vec<Quat> = (0..100).map(|_| about_z(60.0 * random.signed())).collect();
    let hinge = RotationTrack::new(times, hinge, Curve::CIRCULAR_PUBLISHED).unwrap();
    for engine in fast_engines() {
        assert!(worst_angle(&engine, &ArrayJob::curve(&track, &at).unwrap()) < 1e-4);
        let found = engine.run(&ArrayJob::curve(&hinge, &at).unwrap()).unwrap();
        assert!(found.chunks(4).all(|q| (Quat::from_slice(q).length() - 1.0).abs() < 1e-5));
    }
}

#[test]
fn kept_signs_turn_the_long_way() {
    let keys = Form::AxisAngle.quaternions(&[0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 2.0, 1.5 * PI]).unwrap();
    for (keep, degrees) in [(true, 270.0_f32), (false, -90.0)] {
        let track = RotationTrack::new([0.0, 2.0], &keys[..], Curve::SLERP.keep_signs(keep)).unwrap();
        for engine in engines() {
            let halfway = Quat::from_slice(&engine.run(&ArrayJob::curve(&track, &[1.0]).unwrap()).unwrap());
            assert!(angle_between(halfway.as_dquat(), about_z(degrees / 2.0).as_dquat()) < 2e-6);
            let velocity =
                Vec3::from_slice(&engine.run(&ArrayJob::angular_velocity(&track, &[1.0]).unwrap()).unwrap());
            assert!(velocity.abs_diff_eq(Vec3::Z * degrees.to_radians() / 2.0, 1e-5));
        }
    }
}

#[test]
fn every_conversion_gives_back_its_rotation() {
    let rotations: Vec<Quat> = awkward_rotations().into_iter().map(DQuat::as_quat).collect();
    let forms = [Form::Quaternion, Form::Mat3, Form::Rows, Form::Mat4, Form::AxisAngle];
    for form in forms.into_iter().chain(ORDERS.map(Form::Euler)) {
        let there = ArrayJob::convert(Form::Quaternion, form, bytemuck::cast_slice(&rotations)).unwrap();
        for engine in fast_engines() {
            // Angles are not unique, so the reference reads them back.
            let values = engine.run(&there).unwrap();
            for (back, given) in form.quaternions(&values).unwrap().iter().zip(&rotations) {
                let error = angle_between(back.as_dquat(), given.as_dquat().normalize());
                assert!(error < 2e-6, "to {form:?} on {}: {error:e}", engine.backend());
            }
            let error = worst_angle(&engine, &ArrayJob::convert(form, Form::Quaternion, &values).unwrap());
            assert!(error < 2e-6, "from {form:?} on {}: {error:e}", engine.backend());
        }
    }
}

#[test]
fn any_length_of_array() {
    let keys = Random::new(44).keys(20_001);
    for (engine, count) in
        fast_engines().iter().flat_map(|engine| [0, 1, 7, 65, 20_001].map(|count| (engine, count)))
    {
        let job = ArrayJob::matrices(&keys[..count], Layout::Rows).unwrap();
        let (found, expected) = (engine.run(&job).unwrap(), reference::run(&job).unwrap());
        assert!(
            found.len() == 12 * count
                && found.iter().zip(expected).all(|(&a, b)| (f64::from(a) - b).abs() < 1e-6)
        );
    }
}

/// A hinge that turns back, a little out of its plane: the published rule's two arcs all but oppose each other.
#[test]
fn the_published_rule_is_followed_where_its_arcs_are_nearly_opposite() {
    for wobble in [1e-2, 1e-4] {
        let angles = [0.0, 30.0, 10.0, 25.0, 60.0, 20.0, 45.0];
        let key = |i: usize| about_z(angles[i]) * glam::Quat::from_rotation_x(wobble * (i * i % 3) as f32);
        let times = Vec::from_iter((0..7).map(|i| i as f32 / 24.0));
        let track =
            RotationTrack::new(times, Vec::from_iter((0..7).map(key)), Curve::CIRCULAR_PUBLISHED).unwrap();
        let fastest =
            (0..20_000).map(|i| track.angular_velocity(f64::from(i) / 80_000.0).length()).fold(0.0, f64::max);
        assert!(fastest > 2000.0, "the curve has no near jump: {fastest} rad/s");
        let mut character = arm();
        character.add_clip(Clip::new("").rotation(1, track)).unwrap();
        let instances = Vec::from_iter((0..20_000).map(|i| Instance::new(0, f64::from(i) / 80_000.0)));
        assert_matches(&character, &instances, &Output::model(), 2e-5);
    }
}

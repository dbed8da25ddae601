//! What the definitions of the curves promise, in the f64 reference.

use arcpose::glam::{DQuat, DVec4, Quat, Vec3};
use arcpose::rotation::angle_between;
use arcpose::*;
use proptest::prelude::*;

use crate::support::*;

/// Uneven times, and keys whose steps run from none to nearly a half turn.
fn motion() -> impl Strategy<Value = (Vec<f32>, Vec<Quat>)> {
    let size = prop_oneof![1 => Just(0.0), 1 => Just(1e-4), 6 => 0.05..1.7_f32];
    prop::collection::vec((0.3..1.5_f32, prop::array::uniform3(-1.0..1.0_f32), size), 3..8).prop_map(
        |steps| {
            let keys = steps.into_iter().scan((0.0, Quat::IDENTITY), |(time, key), (span, axis, size)| {
                (*time, *key) = (*time + span, *key * Quat::from_scaled_axis(Vec3::from(axis) * size));
                Some((*time, *key))
            });
            keys.unzip()
        },
    )
}

/// The derivative of some order from one side, by a polynomial through nine samples `step` apart.
fn derivative(track: &RotationTrack, time: f64, step: f64, order: usize) -> DVec4 {
    let here = track.sample(time + step);
    let at = |i: i32| {
        Some(track.sample(time + f64::from(i) * step)).map(|q| DVec4::from(q * q.dot(here).signum())).unwrap()
    };
    let (mut values, mut differences): (Vec<DVec4>, _) = ((0..9).map(at).collect(), Vec::new());
    while values.len() > 1 {
        values = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
        differences.push(values[0]);
    }
    // The series of ln(1 + Δ), squared and cubed.
    let series = [
        [1.0, -1.0 / 2.0, 1.0 / 3.0, -1.0 / 4.0, 1.0 / 5.0, -1.0 / 6.0, 1.0 / 7.0, -1.0 / 8.0],
        [0.0, 1.0, -1.0, 11.0 / 12.0, -5.0 / 6.0, 137.0 / 180.0, -7.0 / 10.0, 363.0 / 560.0],
        [0.0, 0.0, 1.0, -3.0 / 2.0, 7.0 / 4.0, -15.0 / 8.0, 29.0 / 15.0, -469.0 / 240.0],
    ];
    let slope: DVec4 = differences.iter().zip(series[order - 1]).map(|(d, weight)| *d * weight).sum();
    // In the body's frame, so that the sign of the quaternion drops out.
    let origin = DQuat::from_vec4(at(0));
    (origin.conjugate() * DQuat::from_vec4(slope / step.powi(order as i32))).into()
}

/// How far a derivative differs between arriving at one time and leaving another, relative to its size.
fn jump(track: &RotationTrack, arriving: f32, leaving: f32, order: usize) -> f64 {
    let (left, right) =
        (derivative(track, arriving.into(), -2e-3, order), derivative(track, leaving.into(), 2e-3, order));
    left.distance(right) / left.length().max(1.0)
}

const SMOOTH: [(Curve, usize); 4] = [(CURVES[3], 1), (CURVES[4], 1), (CURVES[5], 2), (CURVES[6], 3)];

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn every_curve_meets_its_keys((times, keys) in motion()) {
        for curve in CURVES.into_iter().chain([Curve::CIRCULAR_PUBLISHED]) {
            let track = RotationTrack::new(&times[..], &keys[..], curve).unwrap();
            for (&time, key) in times.iter().zip(&keys) {
                let key = key.as_dquat().normalize();
                prop_assert!(angle_between(track.sample(time.into()), key) < 1e-12);
                let approached = curve == Curve::STEP || angle_between(track.sample(f64::from(time) - 1e-12), key) < 1e-6;
                prop_assert!(approached, "{curve:?}");
            }
        }
    }

    #[test]
    fn derivatives_are_continuous_to_the_chosen_order((times, keys) in motion()) {
        for (curve, continuity) in SMOOTH {
            let open = RotationTrack::new(&times[..], &keys[..], curve).unwrap();
            let closed = open.with_curve(curve.closed(true)).unwrap().with_seam(1.0).unwrap();
            prop_assert!(closed.warnings().is_empty());
            for order in 1..=continuity {
                for &time in &times[1..times.len() - 1] {
                    prop_assert!(jump(&open, time, time, order) < 1e-3, "{curve:?}, order {order}");
                }
                prop_assert!(jump(&closed, closed.times()[times.len()], times[0], order) < 1e-3, "{curve:?}, seam");
            }
        }
    }

    #[test]
    fn signs_of_keys_change_nothing((times, keys) in motion(), signs: u8, share in 0.0..1.0_f64) {
        let flipped: Vec<Quat> = keys.iter().enumerate().map(|(i, &key)| if signs >> i & 1 == 1 { -key } else { key }).collect();
        let time = share * f64::from(times[times.len() - 1]);
        for curve in CURVES.into_iter().chain([Curve::CIRCULAR_PUBLISHED]) {
            let [a, b] = [&keys, &flipped].map(|keys| RotationTrack::new(&times[..], &keys[..], curve).unwrap().sample(time));
            prop_assert!(angle_between(a, b) < 1e-12);
        }
    }

    #[test]
    fn retimed_slerp_has_constant_speed((times, keys) in motion()) {
        let track = RotationTrack::new(&times[..], keys, Curve::SLERP).unwrap().with_constant_speed().unwrap();
        let long = track.times().windows(2).filter(|pair| pair[1] - pair[0] > 0.01);
        let speeds: Vec<f64> = long.map(|pair| track.angular_velocity(pair[0].midpoint(pair[1]).into()).length()).collect();
        prop_assert!(speeds.iter().all(|speed| (speed - speeds[0]).abs() <= 1e-3 * speeds[0]));
        prop_assert_eq!((track.times().first(), track.times().last()), (times.first(), times.last()));
    }

    #[test]
    fn smooth_translation_meets_its_keys_with_continuous_velocity((times, keys) in motion()) {
        let points: Vec<Vec3> = keys.iter().map(|key| key.xyz()).collect();
        let track = VectorTrack::smooth(&times[..], &points[..], true).unwrap().with_seam(0.7).unwrap();
        let velocity = |time: f32, step: f64| (track.sample(f64::from(time) + step) - track.sample(time.into())) / step;
        for (&time, point) in times.iter().zip(points) {
            prop_assert_eq!(track.sample(time.into()), point.as_dvec3());
            let arriving = if time == times[0] { track.times()[times.len()] } else { time };
            prop_assert!(velocity(arriving, -1e-7).distance(velocity(time, 1e-7)) < 1e-4);
        }
    }
}

#[test]
fn the_next_derivative_does_jump() {
    let keys = [[0.0; 3], [1.0, 0.0, 0.0], [1.2, 0.9, 0.0], [0.4, 1.0, 0.8]]
        .map(|v| Quat::from_scaled_axis(v.into()));
    for (curve, order) in [(Curve::SLERP, 1), (CURVES[4], 3), (CURVES[3], 2)] {
        assert!(
            jump(&RotationTrack::new([0.0, 1.0, 1.8, 3.0], keys, curve).unwrap(), 1.0, 1.0, order) > 0.05,
            "{curve:?}"
        );
    }
}

fn degrees_travelled(track: &RotationTrack) -> f64 {
    let at = |step: u32| track.sample(f64::from(step) / 2000.0);
    (0..4000).map(|step| angle_between(at(step), at(step + 1))).sum::<f64>().to_degrees()
}

#[test]
fn the_guard_keeps_a_hinge_from_going_the_long_way_round() {
    let hinge = |curve| RotationTrack::new([0.0, 1.45, 2.0], [0.0, 30.0, 10.0].map(about_z), curve).unwrap();
    assert!((50.0..60.0).contains(&degrees_travelled(&hinge(Curve::CIRCULAR))));
    assert!((degrees_travelled(&hinge(Curve::CIRCULAR_PUBLISHED)) - 710.0).abs() < 1.0);
    assert_warnings(&hinge(Curve::CIRCULAR).warnings(), &[]);
    assert_warnings(&hinge(Curve::CIRCULAR_PUBLISHED).warnings(), &["arc at key 1"]);
    assert_warnings(&hinge(Curve::CIRCULAR.closed(true)).warnings(), &["stays open"]);
}

#[test]
fn a_held_pose_stays_exactly_still() {
    let track =
        RotationTrack::new([0.0, 1.0, 2.0, 3.0], [0.0, 40.0, 40.0, 90.0].map(about_z), Curve::CIRCULAR)
            .unwrap();
    assert!((0..20).all(|step| track.sample(1.0 + f64::from(step) / 20.0) == track.sample(1.0)));
}

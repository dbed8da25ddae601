//! Rigid motion from points.

use arcpose::glam::{DQuat, DVec3};
use arcpose::rotation::{angle_between, fit};
use arcpose::*;

use crate::rotations::awkward_rotations;
use crate::support::random::Random;
use crate::support::*;

fn cloud(random: &mut Random, count: usize) -> Vec<DVec3> {
    (0..count).map(|_| random.vector().as_dvec3()).collect()
}

#[test]
fn a_known_motion_is_recovered_and_noise_is_fitted_no_worse() {
    let mut random = Random::new(61);
    for (index, turn) in awkward_rotations().into_iter().map(DQuat::normalize).enumerate() {
        let (from, shift) = (cloud(&mut random, 3 + index % 9), 100.0 * random.vector().as_dvec3());
        let exact: Vec<DVec3> = from.iter().map(|&point| turn * point + shift).collect();
        let found = fit::rigid(&from, &exact, None).unwrap();
        assert!(
            angle_between(found.rotation, turn) < 1e-9
                && found.translation.distance(shift) < 1e-9
                && found.residual < 1e-9
        );

        let noise = cloud(&mut random, from.len());
        let noisy: Vec<DVec3> = exact.iter().zip(&noise).map(|(point, noise)| point + noise * 0.1).collect();
        let rms = |gaps: Vec<DVec3>| {
            (gaps.iter().map(|gap| gap.length_squared()).sum::<f64>() / gaps.len() as f64).sqrt()
        };
        let found = fit::rigid(&from, &noisy, None).unwrap();
        let left =
            rms(from.iter().zip(&noisy).map(|(&a, b)| found.rotation * a + found.translation - b).collect());
        assert!(left <= 0.1 * rms(noise) && (left - found.residual).abs() < 1e-12);
    }
}

#[test]
fn a_mirror_image_gets_a_rotation_and_a_residual() {
    let from = cloud(&mut Random::new(62), 10);
    let found =
        fit::rigid(&from, &Vec::from_iter(from.iter().map(|point| point.with_x(-point.x))), None).unwrap();
    assert!(
        (glam::DMat3::from_quat(found.rotation).determinant() - 1.0).abs() < 1e-12 && found.residual > 0.1
    );
}

#[test]
fn weights_silence_an_outlier() {
    let from = cloud(&mut Random::new(63), 4);
    let to = [from[0], from[1], from[2], DVec3::splat(50.0)];
    assert!(fit::rigid(&from, &to, Some(&[1.0, 2.0, 3.0, 0.0])).unwrap().residual < 1e-12);
    assert!(fit::rigid(&from, &to, None).unwrap().residual > 1.0);
}

#[test]
fn points_that_fix_no_rotation_are_errors() {
    let line = [0.0, 1.0, 2.5, 7.0].map(|t| DVec3::new(0.1, 0.2, 0.3) * t + DVec3::X);
    assert_error(fit::rigid(&line[..2], &line[..2], None), &["too few points"]);
    assert_error(fit::rigid(&line, &line, None), &["collinear"]);
    assert_error(fit::rigid(&[DVec3::ONE; 3], &DVec3::AXES, None), &["coincident"]);
    assert_error(fit::rigid(&line, &line[..3], None), &["expected 4"]);
}

#[test]
fn markers_become_a_clip() {
    let markers = [DVec3::X, DVec3::Y, DVec3::Z, DVec3::ONE];
    let frame = |t: f64| {
        markers.map(|marker| DQuat::from_rotation_z(t * 45_f64.to_radians()) * marker + DVec3::Z * t)
    };
    let mut frames = [0.0, 1.0, 3.0, 4.0].map(frame);
    frames[1][3] = DVec3::NAN;
    let times = [0.0, 1.0, 3.0, 4.0];
    let mut character = arm();
    character
        .add_clip(fit::clip_from_markers(0, &markers, &times, &frames, Curve::CIRCULAR).unwrap().0)
        .unwrap();
    assert_at(&character, Instance::new(0, 2.0), 2, [0.0, 2.0, 2.0]);
    frames[1][0] = DVec3::NAN;
    assert_error(fit::clip_from_markers(0, &markers, &times, &frames, Curve::SLERP), &["frame 1", "too few"]);
}

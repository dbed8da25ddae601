//! The rotation toolkit on the host: worked examples, and round trips.

use std::f64::consts::{FRAC_PI_2, PI};

use arcpose::glam::{DMat3, DQuat, DVec3, EulerRot, dvec3};
use arcpose::rotation::*;
use proptest::prelude::*;

use crate::support::random::Random;
use crate::support::{assert_error, seeded};

pub const ORDERS: [EulerRot; 24] = {
    use EulerRot::*;
    [
        XYZ, XZY, YXZ, YZX, ZXY, ZYX, XYX, XZX, YXY, YZY, ZXZ, ZYZ, XYZEx, XZYEx, YXZEx, YZXEx, ZXYEx, ZYXEx,
        XYXEx, XZXEx, YXYEx, YZYEx, ZXZEx, ZYZEx,
    ]
};

/// The identity, tiny angles, half turns, every order's gimbal lock, and lengths off 1.
pub fn awkward_rotations() -> Vec<DQuat> {
    let mut random = Random::new(51);
    let mut all = vec![DQuat::IDENTITY, -DQuat::IDENTITY];
    for angle in [1e-12, 1e-7, 1e-4, 1.0, PI - 1e-7, PI, PI + 1e-4] {
        let axes =
            DVec3::AXES.into_iter().chain([DVec3::ONE, dvec3(1.0, -1.0, 0.0), random.vector().as_dvec3()]);
        all.extend(axes.map(|axis| DQuat::from_axis_angle(axis.normalize(), angle)));
    }
    for (order, lock) in
        ORDERS.into_iter().flat_map(|order| [FRAC_PI_2, -FRAC_PI_2, 0.0, PI].map(|lock| (order, lock)))
    {
        let outer = 3.0 * random.vector().as_dvec3();
        all.extend(
            [0.0, 1e-8, -1e-6, 1e-3].map(|off| DQuat::from_euler(order, outer.x, lock + off, outer.y)),
        );
    }
    all.extend((0..500).map(|i| random.rotation().as_dquat().normalize() * [1.0, 1e-3, -40.0][i % 3]));
    all
}

fn about(axis: DVec3, degrees: f64) -> DQuat {
    from_axis_angle(axis, degrees.to_radians()).unwrap()
}

fn euler(order: EulerRot, [a, b, c]: [f64; 3]) -> DQuat {
    DQuat::from_euler(order, a.to_radians(), b.to_radians(), c.to_radians())
}

#[track_caller]
fn assert_same(found: DQuat, expected: [f64; 4], tolerance: f64) {
    assert!(
        angle_between(found, DQuat::from_array(expected).normalize()) < tolerance,
        "{found} is not {expected:?}"
    );
}

#[test]
fn turning_points() {
    assert!((about(DVec3::Z, 90.0) * dvec3(2.0, 0.0, 1.0)).abs_diff_eq(dvec3(0.0, 2.0, 1.0), 1e-14));
    let (turn, point) = (about(DVec3::ONE, 60.0), dvec3(1.0, 2.0, 2.0));
    let by_rodrigues = DMat3::from_axis_angle(DVec3::ONE.normalize(), 60_f64.to_radians()) * point;
    for found in [turn * point, to_matrix(turn * 3.0).unwrap() * point, by_rodrigues] {
        assert!(found.abs_diff_eq(dvec3(4.0, 4.0, 7.0) / 3.0, 1e-14));
    }
    let off_centre = about_line(dvec3(3.0, 4.0, 0.0), DVec3::Z, -FRAC_PI_2).unwrap();
    let row = |i: usize| off_centre.matrix3.row(i).with_z(off_centre.translation[i]);
    assert!(
        row(0).abs_diff_eq(dvec3(0.0, 1.0, -1.0), 1e-14) && row(1).abs_diff_eq(dvec3(-1.0, 0.0, 7.0), 1e-14)
    );
}

#[test]
fn composing_turns() {
    let (axis, angle) = to_axis_angle(about(DVec3::Y, 90.0) * about(DVec3::X, -60.0));
    assert!(
        axis.abs_diff_eq(dvec3(-1.0, 3_f64.sqrt(), 1.0) / 5_f64.sqrt(), 1e-14)
            && (angle.to_degrees() - 104.4775).abs() < 5e-5
    );
    let both = about(DVec3::X, 90.0) * about(DVec3::Y, 90.0);
    assert_same(both, [0.5; 4], 1e-14);
    assert_same(both, about(DVec3::ONE, 120.0).to_array(), 1e-14);
}

#[test]
fn between_two_turns() {
    let (from, to) = (about(DVec3::Z, 90.0), about(DVec3::Y, 90.0));
    assert_same(slerp(from, to, 0.5), [0.0, 1.0, 1.0, 2.0], 1e-14);
    assert_same(nlerp(from, -to, 0.5), [0.0, 1.0, 1.0, 2.0], 1e-14);
    assert_same(to * inverse(from).unwrap(), [-0.5, 0.5, -0.5, 0.5], 1e-14);
    let averaged = compare::lerp_matrix(DMat3::from_quat(to), DMat3::from_quat(to.conjugate()), 0.5);
    assert!(averaged.abs_diff_eq(DMat3::from_diagonal(DVec3::Y), 1e-14));
    assert_error(from_matrix(averaged), &["no rotation"]);
    assert_same(
        compare::lerp_axis_angle(from, about(DVec3::Y, 30.0), 1.0 / 3.0),
        about(dvec3(0.0, 1.0, 3_f64.sqrt()), 70.0).to_array(),
        1e-14,
    );
    assert_same(
        compare::lerp_euler(EulerRot::ZYX, DVec3::ZERO, dvec3(0.0, PI, 0.0), 0.5),
        to.to_array(),
        1e-14,
    );
}

#[test]
fn euler_angles() {
    assert_same(
        euler(EulerRot::XYZEx, [30.0, 90.0, 60.0]),
        euler(EulerRot::XYZEx, [-30.0, 90.0, 0.0]).to_array(),
        1e-14,
    );
    let (from, to) = (euler(EulerRot::ZYX, [75.0, 45.0, 5.0]), euler(EulerRot::ZYX, [135.0, 60.0, 265.0]));
    assert!((angle_between(from, to).to_degrees() - 151.2773).abs() < 5e-5 && from.dot(to) < 0.0);
    assert_same(slerp(from, to, 0.5), [-0.479269, -0.084045, 0.778695, 0.396070], 2e-6);
    assert!((angle_between(slerp(from, to, 0.5), slerp_signed(from, to, 0.5)) - PI).abs() < 1e-12);
}

#[test]
fn logarithms_do_not_add() {
    let (i, j) = (DQuat::from_xyzw(1.0, 0.0, 0.0, 0.0), DQuat::from_xyzw(0.0, 1.0, 0.0, 0.0));
    assert!(log(i).abs_diff_eq(i * FRAC_PI_2, 1e-15));
    assert!((log(i * j) - (log(i) + log(j))).length() > 1.0);
}

#[test]
fn normals_under_scale_and_mirrors() {
    let carried = |scale: DVec3| {
        (normal_matrix(DMat3::from_diagonal(scale)) * dvec3(1.0, 1.0, 0.0)).normalize_or_zero()
    };
    assert!(carried(dvec3(2.0, 1.0, 1.0)).abs_diff_eq(dvec3(1.0, 2.0, 0.0).normalize(), 1e-15));
    assert!(carried(dvec3(-1.0, 1.0, 1.0)).abs_diff_eq(dvec3(-1.0, 1.0, 0.0).normalize(), 1e-15));
    assert_eq!((carried(dvec3(1.0, 0.0, 1.0)), carried(DVec3::ZERO)), (DVec3::Y, DVec3::ZERO));
}

#[test]
fn what_is_no_rotation_is_an_error() {
    let zero = DQuat::IDENTITY * 0.0;
    assert_error(normalize(zero), &["zero quaternion"]);
    assert_error(inverse(zero), &["zero quaternion"]);
    assert_error(to_matrix(DQuat::NAN), &["not finite"]);
    assert_error(from_axis_angle(DVec3::ZERO, 1.0), &["axis of rotation is zero"]);
    assert_error(from_matrix(-DMat3::IDENTITY), &["determinant is -1"]);
    assert_error(from_matrix(DMat3::IDENTITY * 1.01), &["no rotation"]);
}

fn assert_round_trips(q: DQuat) {
    let unit = normalize(q).unwrap();
    let (axis, angle) = to_axis_angle(q);
    let by_euler = ORDERS
        .map(|order| Some(to_euler(order, q)).map(|a| DQuat::from_euler(order, a.x, a.y, a.z)).unwrap());
    let others = [
        from_matrix(to_matrix(q).unwrap()).unwrap(),
        from_axis_angle(axis, angle).unwrap(),
        pow(pow(unit, 0.25), 4.0),
    ];
    for (index, back) in others.into_iter().chain(by_euler).enumerate() {
        assert_same(back, unit.to_array(), 1e-13);
        assert!(back.is_normalized(), "round trip {index} of {q}");
    }
    assert!(
        exp(log(q)).abs_diff_eq(q, 1e-13 * q.length())
            && (q * inverse(q).unwrap()).abs_diff_eq(DQuat::IDENTITY, 1e-14)
    );
}

#[test]
fn awkward_rotations_survive_every_round_trip() {
    awkward_rotations().into_iter().for_each(assert_round_trips);
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn any_quaternion_survives_every_round_trip(
        parts in prop::array::uniform4(prop_oneof![Just(0.0), Just(1.0), -1e-9..1e-9, -1.0..1.0_f64]),
        exponent in -20..20,
    ) {
        prop_assume!(parts != [0.0; 4]);
        assert_round_trips(DQuat::from_array(parts) * 10_f64.powi(exponent));
    }
}

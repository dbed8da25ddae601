//! Each function of the WGSL library against f64. With `--nocapture` it prints the errors that
//! `docs/rotations.md` lists.

use std::f64::consts::PI;

use arcpose::glam::*;
use arcpose::rotation::{self, angle_between};
use arcpose::{Curve, RotationTrack, Wrap};

use crate::rotations::awkward_rotations;
use crate::support::random::Random;
use crate::support::*;

/// What each expression can use, in WGSL and here: unit quaternions `a` and `b`, `q` of any length, a
/// vector `v`, a fraction `u`, an `angle` up to ±10, the rotation matrix `r` of `a`, and an affine `m`.
struct Input {
    a: DQuat,
    b: DQuat,
    q: DQuat,
    v: DVec3,
    u: f64,
    angle: f64,
    r: DMat3,
    m: DAffine3,
}

const SHADER: &str = "
    @group(0) @binding(0) var<storage> inputs: array<array<vec4f, 11>>;
    @group(0) @binding(1) var<storage, read_write> results: array<vec4f>;
    @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) {
        let i = inputs[id.x];
        let a = i[0]; let b = i[1]; let q = i[2]; let v = i[3].xyz; let u = i[4].x; let angle = i[4].y;
        let r = mat3x3(i[5].xyz, i[6].xyz, i[7].xyz);
        let m = mat3x4(i[8], i[9], i[10]);
        let linear = arcpose_affine_linear(m);
        results[id.x] = EXPRESSION;
    }";

/// A function, an expression that calls it, the most error allowed, and the error of a result.
type Case = (&'static str, &'static str, f64, fn(&Input, DVec4) -> f64);

/// The largest difference, relative to the largest component where that exceeds 1.
fn off(found: DVec4, expected: impl Into<DVec4>) -> f64 {
    let expected = expected.into();
    (found - expected).abs().max_element() / expected.abs().max_element().max(1.0)
}

fn off3(found: DVec4, expected: DVec3) -> f64 {
    off(found, (expected, 0.0))
}

fn turned(found: DVec4, expected: DQuat) -> f64 {
    angle_between(DQuat::from_vec4(found), expected.normalize())
}

fn axis_angle(found: DVec4, expected: DQuat) -> f64 {
    turned(DQuat::from_axis_angle(found.truncate(), found.w).into(), expected)
}

fn euler(order: EulerRot, angles: DVec3) -> DQuat {
    DQuat::from_euler(order, angles.x, angles.y, angles.z)
}

fn about(i: &Input) -> DQuat {
    rotation::from_axis_angle(i.v, i.angle).unwrap()
}

fn squad(i: &Input) -> DQuat {
    let keys =
        [DQuat::from_xyzw(0.6, 0.0, 0.0, 0.8) * i.a, i.a, DQuat::from_xyzw(0.0, 0.6, 0.0, 0.8) * i.a, i.a];
    RotationTrack::new([-0.5, 0.0, 1.0, 3.0], keys.map(DQuat::as_quat), Curve::SQUAD).unwrap().sample(i.u)
}

#[rustfmt::skip]
const CASES: &[Case] = &[
    ("cos_sinc", "vec4(arcpose_cos_sinc(u * 9.8), 0, 0)", 1e-6, |i, f| { let x = (i.u * 9.8).sqrt().max(1e-30); off(f, [x.cos(), x.sin() / x, 0.0, 0.0]) }),
    ("atanc", "vec4(arcpose_atanc(u))", 1e-6, |i, f| { let x = i.u.sqrt().max(1e-30); off(f, [x.atan() / x; 4]) }),
    ("cos_sin", "vec4(arcpose_cos_sin(angle), 0, 0)", 1e-6, |i, f| off(f, [i.angle.cos(), i.angle.sin(), 0.0, 0.0])),
    ("atan2", "vec4(arcpose_atan2(v.y, v.x))", 1e-6, |i, f| off(f, [i.v.y.atan2(i.v.x); 4])),
    ("ln", "vec4(arcpose_ln(abs(angle)))", 1e-6, |i, f| off(f, [i.angle.abs().ln(); 4])),
    ("direction", "vec4(arcpose_direction(v * 1e-25), 0)", 1e-6, |i, f| off3(f, i.v.normalize())),
    ("quat_mul", "arcpose_quat_mul(a, b)", 1e-6, |i, f| off(f, i.a * i.b)),
    ("quat_conjugate", "arcpose_quat_conjugate(q)", 0.0, |i, f| off(f, i.q.conjugate())),
    ("quat_inverse", "arcpose_quat_inverse(q)", 1e-6, |i, f| off(f, rotation::inverse(i.q).unwrap())),
    ("quat_normalize", "arcpose_quat_normalize(q)", 1e-6, |i, f| off(f, i.q.normalize())),
    ("quat_rotate", "vec4(arcpose_quat_rotate(a, v), 0)", 1e-6, |i, f| off3(f, i.a.normalize() * i.v)),
    ("quat_nearest_sign", "arcpose_quat_nearest_sign(a, b)", 0.0, |i, f| off(f, i.b * i.a.dot(i.b).signum())),
    ("quat_exp", "arcpose_quat_exp(vec4(v, u))", 2e-6, |i, f| off(f, rotation::exp(DQuat::from_vec4(i.v.extend(i.u))))),
    ("quat_log", "arcpose_quat_log(q)", 1e-6, |i, f| off(f, rotation::log(i.q))),
    ("quat_pow", "arcpose_quat_pow(a, u)", 2e-6, |i, f| off(f, rotation::pow(i.a, i.u))),
    ("quat_angle_between", "vec4(arcpose_quat_angle_between(a, b))", 1e-6, |i, f| off(f, [angle_between(i.a, i.b); 4])),
    ("slerp", "arcpose_slerp(a, b, u)", 2e-6, |i, f| turned(f, rotation::slerp(i.a, i.b, i.u))),
    ("slerp_signed", "arcpose_slerp_signed(a, select(b, -b, dot(a, b) < -0.9), u)", 4e-6, |i, f| turned(f, rotation::slerp_signed(i.a, i.b * (i.a.dot(i.b) + 0.9).signum(), i.u))),
    ("nlerp", "arcpose_nlerp(a, b, u)", 1e-6, |i, f| turned(f, rotation::nlerp(i.a, i.b, i.u))),
    ("squad", "arcpose_squad(arcpose_quat_mul(vec4(0.6, 0, 0, 0.8), a), a, arcpose_quat_mul(vec4(0, 0.6, 0, 0.8), a), a, vec3(0.5, 1, 2), u)", 2e-6, |i, f| turned(f, squad(i))),
    ("angular_velocity", "vec4(arcpose_angular_velocity(a, b, 2.0), 0)", 1e-6, |i, f| { let (axis, angle) = rotation::to_axis_angle(i.b * i.a.conjugate()); off3(f, axis * angle / 2.0) }),
    ("quat_to_mat3", "vec4(arcpose_quat_to_mat3(q) * v, 0)", 1e-6, |i, f| off3(f, i.q.normalize() * i.v)),
    ("quat_from_mat3", "arcpose_quat_from_mat3(r)", 1e-6, |i, f| turned(f, i.a)),
    ("quat_from_axis_angle", "arcpose_quat_from_axis_angle(v, angle)", 2e-6, |i, f| turned(f, about(i))),
    ("quat_to_axis_angle", "arcpose_quat_to_axis_angle(q)", 2e-6, |i, f| axis_angle(f, i.q)),
    ("mat3_from_axis_angle", "vec4(arcpose_mat3_from_axis_angle(v, angle) * b.xyz, 0)", 2e-6, |i, f| off3(f, about(i) * i.b.xyz())),
    ("mat3_to_axis_angle", "arcpose_mat3_to_axis_angle(r)", 2e-6, |i, f| axis_angle(f, i.a)),
    ("unit_axis", "vec4(arcpose_unit_axis(1u), 0)", 0.0, |_, f| off3(f, DVec3::Y)),
    ("quat_about", "arcpose_quat_about(2u, angle)", 1e-6, |i, f| turned(f, DQuat::from_rotation_z(i.angle))),
    ("quat_from_euler", "arcpose_quat_from_euler(v * 4.0, vec3(1u, 0u, 2u), true)", 2e-6, |i, f| turned(f, euler(EulerRot::YXZ, i.v * 4.0))),
    ("quat_to_euler", "vec4(arcpose_quat_to_euler(q, vec3(0u, 1u, 2u), false), 0)", 2e-6, |i, f| turned(euler(EulerRot::XYZEx, f.truncate()).into(), i.q)),
    ("affine", "vec4(vec4(v, 1) * arcpose_affine(r, b.xyz), 0)", 1e-6, |i, f| off3(f, i.r * i.v + i.b.xyz())),
    ("affine_from_transform", "vec4(vec4(v, 1) * arcpose_affine_from_transform(ArcposeTransform(a.xyz, q, b.xyz)), 0)", 1e-6, |i, f| off3(f, i.q.normalize() * (i.b.xyz() * i.v) + i.a.xyz())),
    ("affine_about_line", "vec4(vec4(a.xyz, 1) * arcpose_affine_about_line(b.xyz, v, angle), 0)", 2e-6, |i, f| off3(f, about(i) * (i.a - i.b).xyz() + i.b.xyz())),
    ("affine_mul", "vec4(vec4(v, 1) * arcpose_affine_mul(m, arcpose_affine(r, b.xyz)), 0)", 1e-6, |i, f| off3(f, i.m.transform_point3(i.r * i.v + i.b.xyz()))),
    ("affine_point", "vec4(arcpose_affine_point(m, v), 0)", 1e-6, |i, f| off3(f, i.m.transform_point3(i.v))),
    ("affine_linear", "vec4(linear * v, 0)", 1e-6, |i, f| off3(f, i.m.matrix3 * i.v)),
    ("affine_to_mat4", "arcpose_affine_to_mat4(m) * vec4(v, 1)", 1e-6, |i, f| off(f, (i.m.transform_point3(i.v), 1.0))),
    ("affine_from_mat4", "arcpose_affine_from_mat4(mat4x4(a, b, q, i[3]))[1]", 0.0, |i, f| off(f, [i.a.y, i.b.y, i.q.y, i.v.y])),
    ("cofactors", "vec4(arcpose_cofactors(linear) * v, 0)", 1e-6, |i, f| off3(f, i.m.matrix3.inverse().transpose() * i.v * i.m.matrix3.determinant())),
    ("mat3_size", "vec4(arcpose_mat3_size(r))", 1e-6, |_, f| off(f, [3_f64.sqrt(); 4])),
    ("handedness", "vec4(arcpose_handedness(linear))", 0.0, |i, f| off(f, [i.m.matrix3.determinant().signum(); 4])),
    ("normal_matrix", "vec4(arcpose_direction(arcpose_normal_matrix(linear) * v), 0)", 1e-6, |i, f| off3(f, (i.m.matrix3.inverse().transpose() * i.v).normalize())),
    ("wrap", "vec4(arcpose_wrap(angle, 1.5, ARCPOSE_CLAMP), arcpose_wrap(angle, 1.5, ARCPOSE_LOOP), arcpose_wrap(angle, 1.5, ARCPOSE_PING_PONG), 0)", 1e-6, |i, f| off3(f, Vec3::from([Wrap::Clamp, Wrap::Loop, Wrap::PingPong].map(|wrap| wrap.apply(i.angle, 1.5))).as_dvec3())),
    ("blend", "vec4(vec4(v, 1) * arcpose_blend(m, ARCPOSE_AFFINE_IDENTITY, arcpose_affine(r, v), mat3x4f(), b), 0)", 1e-6, |i, f| off3(f, i.m.transform_point3(i.v) * i.b.x + i.v * i.b.y + (i.r * i.v + i.v) * i.b.z)),
    ("skin", "vec4(arcpose_skin(m, ArcposeVertex(v, v, a)).normal, 0)", 1e-6, |i, f| off3(f, (i.m.matrix3.inverse().transpose() * i.v).normalize())),
    ("dual_from_affine, dual_add, dual_to_affine", "vec4(vec4(v, 1) * arcpose_dual_to_affine(arcpose_dual_add(ArcposeDual(), arcpose_dual_from_affine(m), 1.0, a)), 0)", 4e-6, |i, f| off3(f, i.m.transform_point3(i.v))),
];

fn inputs() -> Vec<[Vec4; 11]> {
    let mut random = Random::new(71);
    let input = |(index, q): (usize, DQuat)| {
        let (a, apart) =
            (q.normalize().as_quat(), [0.0, 1e-6, 1e-3, 0.5, 2.0, 3.1, 4.0, 2.0 * PI as f32][index % 8]);
        let b = (a * Quat::from_axis_angle(random.vector().normalize(), apart)).normalize();
        let scalars =
            Vec4::new((0.5 + 0.55 * random.signed()).clamp(0.0, 1.0), 10.0 * random.signed(), 0.0, 0.0);
        let r = DMat4::from_quat(a.as_dquat().normalize()).as_mat4();
        let m = Mat4::from(random.affine()) * Mat4::from_scale(random.vector().signum());
        let v = random.vector().extend(0.0);
        [
            a.into(),
            b.into(),
            q.as_quat().into(),
            v,
            scalars,
            r.x_axis,
            r.y_axis,
            r.z_axis,
            m.row(0),
            m.row(1),
            m.row(2),
        ]
    };
    awkward_rotations().into_iter().enumerate().map(input).collect()
}

fn widen(input: &[Vec4; 11]) -> Input {
    let i = input.map(|vector| vector.as_dvec4());
    let [a, b, q] = [0, 1, 2].map(|index| DQuat::from_vec4(i[index]));
    let r = DMat3::from_cols(i[5].truncate(), i[6].truncate(), i[7].truncate());
    let m = DAffine3::from_mat4(DMat4::from_cols(i[8], i[9], i[10], DVec4::W).transpose());
    Input { a, b, q, v: i[3].truncate(), u: i[4].x, angle: i[4].y, r, m }
}

#[test]
fn each_function_matches_f64() {
    let Some(context) = gpu() else { return };
    let inputs = inputs();
    let (given, results) = (storage(&context, &inputs), storage(&context, &vec![Vec4::NAN; inputs.len()]));
    let mut failed = Vec::new();
    for &(name, expression, allowed, error) in CASES {
        let found: Vec<Vec4> = read(&context, &results, |encoder| {
            let resources = [given.as_entire_binding(), results.as_entire_binding()];
            compute(
                &context,
                encoder,
                &SHADER.replace("EXPRESSION", expression),
                &resources,
                inputs.len() as u32,
            );
        });
        assert!(found.iter().all(|result| result.is_finite()), "{name}");
        let worst = inputs
            .iter()
            .zip(found)
            .map(|(input, found)| error(&widen(input), found.as_dvec4()))
            .fold(0.0, f64::max);
        println!("{name}: {worst:.1e}");
        failed.extend((worst > allowed).then_some((name, worst)));
    }
    assert_eq!(failed, []);
}

#[test]
fn no_function_goes_untested() {
    // The tests of embedding, of crowds, of goals, of baking and of morphs call these.
    let elsewhere = ["layer", "instance", "baked_frame", "baked", "texture_matrix", "goal", "ground"];
    let morphs = ["morph", "morph_deltas", "morph_of", "morph_ramp", "morph_texel"];
    let tested: Vec<&str> =
        CASES.iter().flat_map(|case| case.0.split(", ")).chain(elsewhere).chain(morphs).collect();
    for declaration in arcpose::wgsl::SOURCE.split("fn arcpose_").skip(1) {
        let name = declaration.split('(').next().unwrap();
        assert!(tested.contains(&name), "arcpose_{name} has no case");
    }
}

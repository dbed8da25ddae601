// Quaternion algebra. A quaternion is a vec4f: x, y, z, w.

const ARCPOSE_QUAT_IDENTITY = vec4f(0.0, 0.0, 0.0, 1.0);

// Applies b, then a.
fn arcpose_quat_mul(a: vec4f, b: vec4f) -> vec4f {
    return vec4(a.w * b.xyz + b.w * a.xyz + cross(a.xyz, b.xyz), a.w * b.w - dot(a.xyz, b.xyz));
}

fn arcpose_quat_conjugate(q: vec4f) -> vec4f {
    return vec4(-q.xyz, q.w);
}

// For any non-zero quaternion.
fn arcpose_quat_inverse(q: vec4f) -> vec4f {
    return arcpose_quat_conjugate(q) / dot(q, q);
}

// Zero gives the identity.
fn arcpose_quat_normalize(q: vec4f) -> vec4f {
    let square = dot(q, q);
    return select(q * inverseSqrt(max(square, 1e-36)), ARCPOSE_QUAT_IDENTITY, square < 1e-36);
}

// For a unit quaternion.
fn arcpose_quat_rotate(q: vec4f, v: vec3f) -> vec3f {
    return v + 2.0 * cross(q.xyz, cross(q.xyz, v) + q.w * v);
}

// q or -q, whichever does not oppose `anchor`.
fn arcpose_quat_nearest_sign(anchor: vec4f, q: vec4f) -> vec4f {
    return select(q, -q, dot(anchor, q) < 0.0);
}

fn arcpose_quat_exp(q: vec4f) -> vec4f {
    let turn = arcpose_cos_sin(length(q.xyz));
    return vec4(arcpose_direction(q.xyz) * turn.y, turn.x) * exp(q.w);
}

// For any non-zero quaternion. A negative real one gets the axis x.
fn arcpose_quat_log(q: vec4f) -> vec4f {
    let axis = select(arcpose_direction(q.xyz), vec3(1.0, 0.0, 0.0), all(q.xyz == vec3(0.0)));
    return vec4(axis * arcpose_atan2(dot(axis, q.xyz), q.w), 0.5 * arcpose_ln(dot(q, q)));
}

fn arcpose_quat_pow(q: vec4f, exponent: f32) -> vec4f {
    return arcpose_quat_exp(arcpose_quat_log(q) * exponent);
}

// The angle of the rotation between two unit quaternions, in [0, pi].
fn arcpose_quat_angle_between(a: vec4f, b: vec4f) -> f32 {
    let chords = vec2(length(a - b), length(a + b));
    return 4.0 * arcpose_atan2(min(chords.x, chords.y), max(chords.x, chords.y));
}

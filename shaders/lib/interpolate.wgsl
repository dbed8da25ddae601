// Interpolation of unit quaternions.

// Slerp along the arc that the signs give. Opposite quaternions fix no arc, and give some unit result.
fn arcpose_slerp_signed(a: vec4f, b: vec4f, u: f32) -> vec4f {
    // Measured from the arc's middle, nothing is divided by the sine of a small angle.
    let sum = a + b;
    let chord = b - a;
    let sum_square = dot(sum, sum);
    let to_middle = inverseSqrt(max(sum_square, 1e-20));
    let middle = select(sum * to_middle, vec4(a.y, -a.x, a.w, -a.z), sum_square < 1e-20);
    // |chord| * k is the tangent of a quarter of the arc.
    let k = 1.0 / (2.0 + sum_square * to_middle);
    let chord_square = dot(chord, chord);
    let per_chord = (4.0 * u - 2.0) * k * arcpose_atanc(chord_square * k * k);
    let turn = arcpose_cos_sinc(per_chord * per_chord * chord_square);
    return select(middle * turn.x + chord * (per_chord * turn.y), a, chord_square == 0.0);
}

// Constant speed, the short way, for u from 0 to 1.
fn arcpose_slerp(a: vec4f, b: vec4f, u: f32) -> vec4f {
    return arcpose_slerp_signed(a, arcpose_quat_nearest_sign(a, b), u);
}

fn arcpose_nlerp(a: vec4f, b: vec4f, u: f32) -> vec4f {
    return arcpose_quat_normalize(a + (arcpose_quat_nearest_sign(a, b) - a) * u);
}

// Squad from q1 to q2, whose neighbours are q0 and q3. `spans` are the seconds between the four.
// At an open end, repeat the key and give a span of 0. No sign is flipped.
fn arcpose_squad(q0: vec4f, q1: vec4f, q2: vec4f, q3: vec4f, spans: vec3f, u: f32) -> vec4f {
    let before = arcpose_quat_log(arcpose_quat_mul(arcpose_quat_conjugate(q0), q1)).xyz;
    let turn = arcpose_quat_log(arcpose_quat_mul(arcpose_quat_conjugate(q1), q2)).xyz;
    let after = arcpose_quat_log(arcpose_quat_mul(arcpose_quat_conjugate(q2), q3)).xyz;
    let leaving = (before + turn) * (spans.y / (spans.x + spans.y));
    let arriving = (turn + after) * (spans.y / (spans.y + spans.z));
    let a = arcpose_quat_mul(q1, arcpose_quat_exp(vec4(0.5 * (leaving - turn), 0.0)));
    let b = arcpose_quat_mul(q2, arcpose_quat_exp(vec4(0.5 * (turn - arriving), 0.0)));
    let weight = 2.0 * u * (1.0 - u);
    return arcpose_slerp_signed(arcpose_slerp_signed(q1, q2, u), arcpose_slerp_signed(a, b, u), weight);
}

// The angular velocity, about the fixed axes, that turns a into b the short way in `seconds`.
fn arcpose_angular_velocity(a: vec4f, b: vec4f, seconds: f32) -> vec3f {
    let turn = arcpose_quat_mul(arcpose_quat_nearest_sign(a, b), arcpose_quat_conjugate(a));
    return arcpose_quat_log(turn).xyz * (2.0 / seconds);
}

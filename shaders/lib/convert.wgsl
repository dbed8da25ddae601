// Conversions between quaternions, matrices and axis-angle pairs.

// For any non-zero quaternion, without a square root. Zero gives the identity.
fn arcpose_quat_to_mat3(q: vec4f) -> mat3x3f {
    let twice = q.xyz * (2.0 / max(dot(q, q), 1e-36));
    let squares = q.xyz * twice;
    let mixed = q.yzx * twice.zxy;
    let turned = q.w * twice;
    let diagonal = 1.0 - squares.yzx - squares.zxy;
    let plus = mixed + turned;
    let minus = mixed - turned;
    return mat3x3(
        vec3(diagonal.x, plus.z, minus.y),
        vec3(minus.z, diagonal.y, plus.x),
        vec3(plus.y, minus.x, diagonal.z),
    );
}

// For a rotation matrix of any trace.
fn arcpose_quat_from_mat3(m: mat3x3f) -> vec4f {
    let sums = vec3(m[1].z + m[2].y, m[2].x + m[0].z, m[0].y + m[1].x);
    let differences = vec3(m[1].z - m[2].y, m[2].x - m[0].z, m[0].y - m[1].x);
    let trace = m[0].x + m[1].y + m[2].z;
    let squares = 1.0 - trace + 2.0 * vec3(m[0].x, m[1].y, m[2].z);
    // Each candidate is the quaternion times one of its components; take one that is large.
    let xy = select(
        vec4(sums.z, squares.y, sums.x, differences.y),
        vec4(squares.x, sums.z, sums.y, differences.x),
        m[1].y <= m[0].x,
    );
    let zw = select(
        vec4(differences, 1.0 + trace),
        vec4(sums.y, sums.x, squares.z, differences.z),
        m[0].x + m[1].y <= 0.0,
    );
    return arcpose_quat_normalize(select(zw, xy, m[2].z <= 0.0));
}

// The axis may have any length but zero.
fn arcpose_quat_from_axis_angle(axis: vec3f, angle: f32) -> vec4f {
    let turn = arcpose_cos_sin(0.5 * angle);
    return vec4(arcpose_direction(axis) * turn.y, turn.x);
}

// The unit axis in xyz and the angle, in [0, pi], in w. The identity's axis is x.
fn arcpose_quat_to_axis_angle(q: vec4f) -> vec4f {
    let short = select(q, -q, q.w < 0.0);
    let axis = select(arcpose_direction(short.xyz), vec3(1.0, 0.0, 0.0), all(q.xyz == vec3(0.0)));
    return vec4(axis, 2.0 * arcpose_atan2(dot(axis, short.xyz), short.w));
}

fn arcpose_mat3_from_axis_angle(axis: vec3f, angle: f32) -> mat3x3f {
    return arcpose_quat_to_mat3(arcpose_quat_from_axis_angle(axis, angle));
}

fn arcpose_mat3_to_axis_angle(m: mat3x3f) -> vec4f {
    return arcpose_quat_to_axis_angle(arcpose_quat_from_mat3(m));
}

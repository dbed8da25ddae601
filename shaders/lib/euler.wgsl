// Euler angles. `axes` names the axis of each angle, with 0, 1, 2 for x, y, z: glam's
// `EulerRot::ZYX` is `vec3(2u, 1u, 0u)` and intrinsic, and `ZYXEx` is the same and not intrinsic.

fn arcpose_unit_axis(axis: u32) -> vec3f {
    return vec3f(vec3(axis) == vec3(0u, 1u, 2u));
}

fn arcpose_quat_about(axis: u32, angle: f32) -> vec4f {
    let turn = arcpose_cos_sin(0.5 * angle);
    return vec4(arcpose_unit_axis(axis) * turn.y, turn.x);
}

fn arcpose_quat_from_euler(angles: vec3f, axes: vec3u, intrinsic: bool) -> vec4f {
    let fixed = select(axes, axes.zyx, intrinsic);
    let turns = select(angles, angles.zyx, intrinsic);
    let two = arcpose_quat_mul(arcpose_quat_about(fixed.y, turns.y), arcpose_quat_about(fixed.x, turns.x));
    return arcpose_quat_mul(arcpose_quat_about(fixed.z, turns.z), two);
}

// For any non-zero quaternion. At gimbal lock the angles still give back the same rotation.
fn arcpose_quat_to_euler(q: vec4f, axes: vec3u, intrinsic: bool) -> vec3f {
    let fixed = select(axes, axes.zyx, intrinsic);
    let repeats = fixed.x == fixed.z;
    let first = arcpose_unit_axis(fixed.x);
    let second = arcpose_unit_axis(fixed.y);
    let third = cross(first, second);
    let v = vec3(dot(q.xyz, first), dot(q.xyz, second), dot(q.xyz, third));
    let near = select(vec2(q.w - v.y, v.x + v.z), vec2(q.w, v.x), repeats);
    let far = select(vec2(v.y + q.w, v.z - v.x), v.yz, repeats);
    let lengths = vec2(length(near), length(far));
    let halves = vec2(arcpose_atan2(near.y, near.x), arcpose_atan2(far.y, far.x));
    // At the lock one half angle is rounding noise. Any value is right, so make an outer angle zero.
    let settled = select(halves, halves.yx, lengths <= lengths.yx * 6e-8);
    var outer = vec2(settled.x - settled.y, settled.x + settled.y);
    outer -= select(vec2(0.0), sign(outer) * (2.0 * ARCPOSE_PI), abs(outer) > vec2(ARCPOSE_PI));
    let middle = 2.0 * arcpose_atan2(lengths.y, lengths.x);
    let handedness = third.x + third.y + third.z;
    let angles = select(
        vec3(outer.x, middle - 0.5 * ARCPOSE_PI, outer.y * handedness),
        vec3(outer.x, middle, outer.y),
        repeats,
    );
    return select(angles, angles.zyx, intrinsic);
}

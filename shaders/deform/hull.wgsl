// A box around every skinned vertex. src/compile/hull.rs says why it holds.
//
// The host sets MARGIN. The kernel gives `hull_entry`.
// #import deform/joints

struct HullEntry {
    center: vec3f,
    joint: u32,
    half_size: vec3f,
    other: u32,
    weight: f32,
}

// How far along each axis `m` can carry a point from where it puts the centre of the box.
fn reach(m: mat3x4f, half_size: vec3f) -> vec3f {
    return vec4(half_size, 0.0) * mat3x4(abs(m[0]), abs(m[1]), abs(m[2]));
}

// The longest vector that `m` makes of a point in the box.
fn longest(m: mat3x4f, entry: HullEntry) -> f32 {
    return length(abs(arcpose_affine_point(m, entry.center)) + reach(m, entry.half_size));
}

// The box of the instance whose joints start at `first`.
fn hull_box(first: u32, entries: u32) -> ArcposeAabb {
    var bounds = ArcposeAabb(vec3(3e38), vec3(-3e38));
    // Over a joint's partners: the largest d, the largest s, and the largest 1 - c.
    var worst = vec3(0.0);
    for (var i = 0u; i < entries; i++) {
        let entry = hull_entry(i);
        let m = joint_matrix(first + entry.joint);
        if DUAL && entry.other != entry.joint {
            let own = joint_dual(first + entry.joint);
            let other = joint_dual(first + entry.other);
            worst = max(worst, vec3(
                longest(arcpose_dual_to_affine(other) - m, entry),
                longest(arcpose_affine(other.stretch - own.stretch, vec3(0.0)), entry),
                1.0 - abs(dot(own.real, other.real)),
            ));
        } else {
            let rest = 1.0 - entry.weight;
            let bulge = (rest * worst.x + 2.0 * worst.y) / (1.0 - rest * worst.z);
            let center = arcpose_affine_point(m, entry.center);
            let rounding = MARGIN * length(abs(center) + reach(m, abs(entry.center) + entry.half_size));
            let half_size = reach(m, entry.half_size) + bulge + rounding;
            bounds = ArcposeAabb(min(bounds.min, center - half_size), max(bounds.max, center + half_size));
            worst = vec3(0.0);
        }
    }
    return bounds;
}

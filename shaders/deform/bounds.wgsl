// A lane per instance: a box around every skinned vertex. src/compile/hull.rs says why it holds.
//
// The host sets MARGIN, and adds a file of members/, and batch/boxes or crowd/boxes for `store_box`.
// #import common/level
// #import deform/joints

const EMPTY = ArcposeAabb(vec3(3e38), vec3(-3e38));

struct HullEntry {
    center: vec3f,
    joint: u32,
    half_size: vec3f,
    other: u32,
    weight: f32,
}

var<storage, read_write> boxes: array<ArcposeAabb>;

fn hull_floats(index: u32) -> vec4f {
    return bitcast<vec4f>(level_texel(level.hull + index));
}

// The entries follow the two corners of the box at rest.
fn hull_entry(index: u32) -> HullEntry {
    let center = level_texel(level.hull + 2u + 3u * index);
    let size = level_texel(level.hull + 3u + 3u * index);
    return HullEntry(bitcast<vec3f>(center.xyz), center.w, bitcast<vec3f>(size.xyz), size.w, hull_floats(4u + 3u * index).x);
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
fn hull_box(first: u32) -> ArcposeAabb {
    var bounds = EMPTY;
    // Over a joint's partners: the largest d, the largest s, and the largest 1 - c.
    var worst = vec3(0.0);
    for (var i = 0u; i < level.hull_entries; i++) {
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

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let workload = workload_of(group);
    let index = workload.group * WORKGROUP + lane;
    let member = member_of(workload, index);
    var bounds = EMPTY;
    if member.slot != NO_SLOT {
        level = level_at(level_of(member));
        bounds = hull_box(member.matrices);
    }
    store_box(index, member, bounds);
}

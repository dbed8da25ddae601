// A lane per slot of a crowd: its bounding box. That of a culled instance holds its last pose and its rest pose, and
// follows its root.
// #import common/level
// #import crowd/frame
// #import deform/hull

@group(0) @binding(1) var<storage> placements: array<ArcposePlacement>;
@group(0) @binding(3) var<storage> instances: array<ArcposeInstance>;
// The first half is for the caller. The second has the box of each last pose, in the space of its root.
@group(0) @binding(5) var<storage, read_write> boxes: array<ArcposeAabb>;

const EMPTY = ArcposeAabb(vec3(3e38), vec3(-3e38));

fn hull_floats(index: u32) -> vec4f {
    return bitcast<vec4f>(level_texel(level.hull + index));
}

fn hull_entry(index: u32) -> HullEntry {
    let center = level_texel(level.hull + 2u + 3u * index);
    let size = level_texel(level.hull + 3u + 3u * index);
    return HullEntry(bitcast<vec3f>(center.xyz), center.w, bitcast<vec3f>(size.xyz), size.w, hull_floats(4u + 3u * index).x);
}

fn moved(aabb: ArcposeAabb, m: mat3x4f) -> ArcposeAabb {
    let center = arcpose_affine_point(m, 0.5 * (aabb.min + aabb.max));
    let half_size = reach(m, 0.5 * (aabb.max - aabb.min));
    return ArcposeAabb(center - half_size, center + half_size);
}

// The box around `aabb` in the space of `root`; or an empty one, if the root flattens space.
fn within_root(aabb: ArcposeAabb, root: mat3x4f) -> ArcposeAabb {
    let linear = arcpose_affine_linear(root);
    let determinant = determinant(linear);
    if abs(determinant) < 1e-30 {
        return EMPTY;
    }
    let inverse = transpose(arcpose_cofactors(linear)) * (1.0 / determinant);
    return moved(aabb, arcpose_affine(inverse, -(inverse * vec3(root[0].w, root[1].w, root[2].w))));
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let slot = group_number(group) * WORKGROUP + lane;
    if slot >= frame.slots {
        return;
    }
    let placement = placements[slot];
    let local = arrayLength(&boxes) / 2u + slot;
    if placement.posed_level == NO_SLOT {
        boxes[local] = EMPTY;
    }
    if placement.character == ARCPOSE_NO_CHARACTER {
        boxes[slot] = EMPTY;
        return;
    }
    level = level_at(placement.level_address);
    let root = instances[slot].root;
    if level.hull_entries == 0u {
        boxes[slot] = moved(ArcposeAabb(), root);
        boxes[local] = EMPTY;
    } else if placement.posed != 0u {
        let world = hull_box(placement.matrices, level.hull_entries);
        boxes[slot] = world;
        boxes[local] = within_root(world, root);
    } else {
        let last = boxes[local];
        boxes[slot] = moved(ArcposeAabb(min(last.min, hull_floats(0u).xyz), max(last.max, hull_floats(1u).xyz)), root);
    }
}

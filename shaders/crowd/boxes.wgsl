// The boxes of a crowd. That of a culled instance holds its last pose and its rest pose, and follows its root.
//
// The first half of `boxes` is for the caller. The second has the box of each last pose, in the space of its root.

var<storage> instances: array<ArcposeInstance>;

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

fn store_box(slot: u32, member: Member, posed: ArcposeAabb) {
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
    } else if member.slot != NO_SLOT {
        boxes[slot] = posed;
        boxes[local] = within_root(posed, root);
    } else {
        let last = boxes[local];
        boxes[slot] = moved(ArcposeAabb(min(last.min, hull_floats(0u).xyz), max(last.max, hull_floats(1u).xyz)), root);
    }
}

// The two-bone solver, and the directions and frames that every solver needs. src/cpu/vector/ik has the same steps.

// `v` at unit length, or `spare` if it has no direction.
fn direction_or(v: vec3f, spare: vec3f) -> vec3f {
    let square = dot(v, v);
    return select(spare, v * inverseSqrt(max(square, 1e-37)), square > 1e-37);
}

// The direction of the part of `v` that is at right angles to `axis`, or else some direction that is.
fn across(v: vec3f, axis: vec3f) -> vec3f {
    let own = v - axis * dot(v, axis);
    let spare = select(vec3(-axis.z, 0.0, axis.x), vec3(0.0, axis.z, -axis.y), abs(axis.x) < 0.9);
    let part = select(spare, own, dot(own, own) > max(1e-10 * dot(v, v), 1e-36));
    // A second time, for what rounding has left of a vector that lay close to the axis.
    return normalize(part - axis * dot(part, axis));
}

// The rotation that takes the x axis to `x`, and the y axis as near to `y` as it can.
fn frame_of(x: vec3f, y: vec3f) -> mat3x3f {
    let second = across(y, x);
    return mat3x3(x, second, cross(x, second));
}

// `v` after the shortest turn that takes the direction `start` to `end`.
fn swing(v: vec3f, start: vec3f, end: vec3f) -> vec3f {
    let sum = start + end;
    return v - sum * (2.0 * dot(v, sum) / max(dot(sum, sum), 1e-12)) + end * (2.0 * dot(v, start));
}

// The rigid move that turns by `rotation`, and takes the point `start` to `end`.
fn rigid(rotation: mat3x3f, start: vec3f, end: vec3f) -> mat3x4f {
    return arcpose_affine(rotation, end - rotation * start);
}

// A limb and its goal. Every point is relative to the limb's root.
struct Limb {
    middle: vec3f,
    end: vec3f,
    goal: vec3f,
    // Zero if there is none.
    pole: vec3f,
    // The way that it bends when it is straight.
    hint: vec3f,
    soften: f32,
    weight: f32,
}

// A limb's direction, and the normal of its plane.
struct Plane {
    axis: vec3f,
    normal: vec3f,
}

struct Turns {
    upper: mat3x3f,
    lower: mat3x3f,
}

fn bone_turn(old_bone: vec3f, old_plane: Plane, bone: vec3f, plane: Plane) -> mat3x3f {
    let has_length = dot(old_bone, old_bone) > 1e-12;
    let start = select(old_plane.axis, direction_or(old_bone, old_plane.axis), has_length);
    let end = select(plane.axis, direction_or(bone, plane.axis), has_length);
    return mat3x3(end, plane.normal, cross(end, plane.normal)) * transpose(frame_of(start, old_plane.normal));
}

fn solve_limb(limb: Limb) -> Turns {
    let bones = vec2(length(limb.middle), distance(limb.middle, limb.end));
    if bones.x + bones.y < 1e-15 {
        let identity = arcpose_affine_linear(ARCPOSE_AFFINE_IDENTITY);
        return Turns(identity, identity);
    }
    // From here on the limb has length 1.
    let scale = 1.0 / (bones.x + bones.y);
    let middle = limb.middle * scale;
    let end = limb.end * scale;
    let difference = (bones.x - bones.y) * scale;
    let far = length(limb.goal) * scale;
    let excess = max(far - (1.0 - limb.soften), 0.0);
    let softened = min(far, 1.0 - limb.soften) + limb.soften * min(excess / max(limb.soften + excess, 1e-30), 1.0);
    let goal = end * (1.0 - limb.weight) + direction_or(limb.goal, vec3(0.0)) * (softened * limb.weight);

    var old_axis = direction_or(end, vec3(0.0));
    if dot(end, end) <= 1e-12 {
        old_axis = across(limb.hint, normalize(middle));
    }
    // Near the root, where the limb cannot go, it leans back to where it was.
    let shortest = abs(difference);
    let axis = direction_or(goal + old_axis * max(max(0.5 * shortest, 4e-6) - length(goal), 0.0), old_axis);
    let span = clamp(max(length(goal), shortest), 1e-7, 1.0);
    let along = 0.5 * (span + difference / span);
    // Heron's rule. What rounding leaves of a straight limb's slack would show in its root.
    let slack = max(1.0 - 4e-7 - span, 0.0) * (1.0 + span);
    let height = sqrt(slack * max(span - shortest, 0.0) * (span + shortest)) * 0.5 / span;

    // A pole on the axis says nothing, and a limb that is nearly straight needs the hint.
    let to_pole = direction_or(limb.pole, vec3(0.0));
    let pull = limb.weight * min(100.0 * length(to_pole - axis * dot(to_pole, axis)), 1.0);
    let offset = middle - old_axis * dot(middle, old_axis);
    let lacking = max(0.05 - length(offset), 0.0);
    let needed = min(lacking, 2.0 * max(height - length(offset), 0.0) + 1e-4);
    let old_bend = across(offset + across(limb.hint, old_axis) * (needed + (lacking - needed) * pull), old_axis);
    let bend = across(swing(old_bend, old_axis, axis) * (1.0 - pull) + across(to_pole, axis) * pull, axis);

    let old_plane = Plane(old_axis, cross(old_axis, old_bend));
    let plane = Plane(axis, cross(axis, bend));
    let new_middle = axis * along + bend * height;
    return Turns(
        bone_turn(middle, old_plane, new_middle, plane),
        bone_turn(end - middle, old_plane, axis * span - new_middle, plane),
    );
}

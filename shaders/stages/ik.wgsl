// Inverse kinematics: finds the rigid move of each joint of a chain. src/compile/stages/ik.rs says what the texels hold.
//
// The host adds ik/per_instance or ik/per_group, whose `carry` and `carry_limb` take those moves. It sets FIRST_CHAIN
// and END_CHAIN to the chains to solve, and KINDS to a bit for each kind among those.
// #import common/stage
// #import ik/ease
// #import ik/limb

struct Chain {
    kind: u32,
    goal: u32,
    joints: u32,
    first_joint: u32,
    address: u32,
}

// How far the last chain of hips moved them up.
var<private> rise: f32;

fn chain_count(own: Stage) -> u32 {
    return select(min(level_texel(own.program).x, END_CHAIN), 0u, own.program == 0u);
}

fn chain_at(index: u32) -> Chain {
    let address = stage.program + 1u + index * CHAIN_TEXELS;
    let head = level_texel(address);
    return Chain(head.x, head.y, head.z, stage.program + head.w, address);
}

fn chain_floats(chain: Chain, part: u32) -> vec4f {
    return bitcast<vec4f>(level_texel(chain.address + part));
}

fn goal_of(chain: Chain) -> ArcposeGoal {
    return load_goal(select(goal_address(chain.goal), state_address() + 3u * chain.goal, has_state()));
}

fn space_of(goal: ArcposeGoal) -> mat3x4f {
    let own = f32((goal.flags & ARCPOSE_GOAL_MODEL_SPACE) != 0u);
    return root * own + ARCPOSE_AFFINE_IDENTITY * (1.0 - own);
}

// The addresses of the followers of all of a chain's joints, and of the end of them.
fn followers_of(chain: Chain) -> vec2u {
    let end = chain.first_joint + 2u * chain.joints;
    return vec2(end, stage.program + level_texel(end - 1u).y);
}

struct Joint {
    index: u32,
    matrix: mat3x4f,
    origin: vec3f,
    linear: mat3x3f,
}

fn joint_of(chain: Chain, place: u32) -> Joint {
    let record = level_texel(chain.first_joint + 2u * place);
    let matrix = load_matrix(record.w);
    return Joint(record.w, matrix, arcpose_affine_point(matrix, bitcast<vec3f>(record.xyz)), arcpose_affine_linear(matrix));
}

// Moves a joint's own matrix, which has just been read. Its followers are for `carry`.
fn move_joint(joint: Joint, change: mat3x4f) {
    var matrix = joint.matrix;
    // Hardware would run out of registers if it kept three, and a software driver is slow to read them again.
    if STAGE_LANES > 1u {
        matrix = load_matrix(joint.index);
    }
    store_matrix(member.matrices + joint.index, arcpose_affine_mul(change, matrix));
}

fn up() -> vec3f {
    return direction_or(vec3(root[0].y, root[1].y, root[2].y), vec3(0.0, 1.0, 0.0));
}

struct Footing {
    // The height of the ground under the ankle, and how far the ankle must rise. Both are weighted.
    ground: f32,
    rise: f32,
    normal: vec3f,
}

// For an ankle at its animated place.
fn footing(ankle: vec3f, goal: ArcposeGoal) -> Footing {
    let space = space_of(goal);
    let cofactors = arcpose_cofactors(arcpose_affine_linear(space));
    let is_mirror = dot(arcpose_affine_linear(space)[0], cofactors[0]) < 0.0;
    // In Metal `goal.pole` is a packed vector, which no matrix can multiply. A name gives it the usual type.
    let outwards = select(goal.pole, -goal.pole, is_mirror);
    let normal = direction_or(cofactors * outwards, up());
    let lift = dot(ankle - vec3(root[0].w, root[1].w, root[2].w), up());
    let cosine = max(dot(normal, up()), 0.25);
    let ground = dot(arcpose_affine_point(space, goal.position) - ankle, normal) / cosine + lift;
    return Footing(ground * goal.weight, (ground + lift / cosine - lift) * goal.weight, normal);
}

fn solve_hips(chain: Chain, index: u32) {
    rise = 3e38;
    for (var i = 1u; i <= chain.goal; i++) {
        let foot = chain_at(index + i);
        rise = min(rise, footing(joint_of(foot, 2u).origin, goal_of(foot)).ground);
    }
    if rise != 0.0 {
        carry(chain, 0u, arcpose_affine(arcpose_affine_linear(ARCPOSE_AFFINE_IDENTITY), up() * rise));
    }
}

fn attitude(linear: mat3x3f, x: vec3f, y: vec3f) -> mat3x3f {
    return frame_of(direction_or(linear * x, vec3(1.0, 0.0, 0.0)), linear * y);
}

// A limb, or the leg of a foot.
fn solve_reach(chain: Chain, goal: ArcposeGoal, is_foot: bool) {
    let first = joint_of(chain, 0u);
    let second = joint_of(chain, 1u);
    let middle = second.origin;
    let end = joint_of(chain, 2u);
    let space = space_of(goal);
    let settings = chain_floats(chain, 1u);
    let pole = select(vec3(0.0), arcpose_affine_point(space, goal.pole) - first.origin, (goal.flags & ARCPOSE_GOAL_POLE) != 0u);
    let point = arcpose_affine_point(space, goal.position) - first.origin;
    var limb = Limb(middle - first.origin, end.origin - first.origin, point, pole, first.linear * settings.xyz, settings.w, goal.weight);
    var tilted = vec3(0.0);
    if is_foot {
        let step = footing(end.origin - up() * rise, goal);
        limb.goal = limb.end + up() * (step.rise - rise);
        limb.pole = vec3(0.0);
        limb.weight = 1.0;
        tilted = direction_or(mix(up(), step.normal, goal.weight), up());
    }
    let turns = solve_limb(limb);

    var turn = turns.lower;
    if is_foot {
        let axes = arcpose_affine_linear(ARCPOSE_AFFINE_IDENTITY);
        turn = mat3x3(swing(axes[0], up(), tilted), swing(axes[1], up(), tilted), swing(axes[2], up(), tilted));
    } else if (goal.flags & ARCPOSE_GOAL_ROTATION) != 0u {
        let own = arcpose_quat_to_mat3(goal.rotation);
        let before = attitude(end.linear, chain_floats(chain, 2u).xyz, chain_floats(chain, 3u).xyz);
        let wanted = arcpose_quat_from_mat3(attitude(arcpose_affine_linear(space), own[0], own[1]));
        turn = arcpose_quat_to_mat3(arcpose_nlerp(arcpose_quat_from_mat3(turn * before), wanted, goal.weight)) * transpose(before);
    }
    let new_middle = first.origin + turns.upper * limb.middle;
    let upper = rigid(turns.upper, first.origin, first.origin);
    let lower = rigid(turns.lower, middle, new_middle);
    let last = rigid(turn, end.origin, new_middle + turns.lower * (end.origin - middle));
    move_joint(first, upper);
    move_joint(second, lower);
    move_joint(end, last);
    carry_limb(chain, upper, lower, last);
}

// `share` of the turn that makes `forward` face along `toward`, within `limit`.
fn aim_turn(forward: vec3f, toward: vec3f, limit: f32, share: f32) -> mat3x3f {
    let facing = direction_or(forward, vec3(0.0, 0.0, 1.0));
    let side = across(toward, facing);
    let angle = arcpose_atan2(abs(dot(side, toward)), dot(facing, toward));
    let behind = 4.0 * limit * max(ARCPOSE_PI - angle, 0.0) / max(ARCPOSE_PI - limit, 1e-6);
    let near = min(length(toward) / max(length(forward), 1e-30), 1.0);
    return arcpose_mat3_from_axis_angle(cross(facing, side), min(min(angle, limit), behind) * near * share);
}

fn solve_aim(chain: Chain, goal: ArcposeGoal) {
    let last = joint_of(chain, chain.joints - 1u);
    let settings = chain_floats(chain, 1u);
    let forward = last.linear * settings.xyz;
    let point = arcpose_affine_point(space_of(goal), goal.position);
    let step = aim_turn(forward, point - last.origin, settings.w, goal.weight / f32(chain.joints));
    var change = ARCPOSE_AFFINE_IDENTITY;
    for (var i = 0u; i + 1u < chain.joints; i++) {
        let joint = joint_of(chain, i);
        change = rigid(step * arcpose_affine_linear(change), joint.origin, arcpose_affine_point(change, joint.origin));
        move_joint(joint, change);
        carry(chain, i, change);
    }
    let moved = arcpose_affine_point(change, last.origin);
    change = rigid(aim_turn(forward, point - moved, settings.w, goal.weight), last.origin, moved);
    move_joint(last, change);
    carry(chain, chain.joints - 1u, change);
}

fn is_kind(chain: Chain, kind: u32) -> bool {
    return ((KINDS >> kind) & 1u) != 0u && chain.kind == kind;
}

// Moves and carries every joint of the chain, or none.
fn solve_chain(chain: Chain, index: u32) {
    if is_kind(chain, CHAIN_HIPS) {
        solve_hips(chain, index);
        return;
    }
    let goal = goal_of(chain);
    let is_foot = is_kind(chain, CHAIN_FOOT);
    if goal.weight > 0.0 || (is_foot && rise != 0.0) {
        if is_kind(chain, CHAIN_AIM) {
            solve_aim(chain, goal);
        } else if is_foot || is_kind(chain, CHAIN_LIMB) {
            solve_reach(chain, goal, is_foot);
        }
    }
}

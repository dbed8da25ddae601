// Inverse kinematics with a lane per instance, which moves each matrix itself.
// #import ik/stages

fn carry(stage: Stage, joint: u32, change: mat3x4f) {
    let range = program + level_texel(stage.first_joint + 2u * joint + 1u).xy;
    for (var i = range.x; i < range.y; i++) {
        let index = level_texel(i).x;
        store_matrix(index, arcpose_affine_mul(change, load_matrix(index)));
    }
}

// One loop serves the three joints, since a software driver runs a loop's body even where it has no round.
fn carry_limb(stage: Stage, upper: mat3x4f, lower: mat3x4f, end: mat3x4f) {
    let range = followers_of(stage);
    for (var i = range.x; i < range.y; i++) {
        let follower = level_texel(i);
        var change = end;
        if follower.y == 0u {
            change = upper;
        } else if follower.y == 1u {
            change = lower;
        }
        store_matrix(follower.x, arcpose_affine_mul(change, load_matrix(follower.x)));
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let share = share_of(group);
    let own = level_at(share.level);
    begin(share, own, share.group * WORKGROUP + lane);
    if member.slot == NO_SLOT {
        return;
    }
    for (var index = FIRST_STAGE; index < min(own.stages, END_STAGE); index++) {
        solve_stage(stage_at(index), index);
    }
}

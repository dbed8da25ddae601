// Inverse kinematics with a lane per instance, which moves each matrix itself.
// #import ik/stages

fn carry(stage: Stage, joint: u32, change: mat3x4f) {
    move_followers(stage, joint, change, 0u, 1u);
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

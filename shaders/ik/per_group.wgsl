// Inverse kinematics with GOAL_LANES lanes per instance. One solves each stage, and then all move its matrices.
// #import ik/stages

const GOAL_INSTANCES = WORKGROUP / GOAL_LANES;

var<workgroup> changes: array<mat3x4f, GOAL_INSTANCES * STAGE_JOINTS>;
// For each instance, how many joints the stage moves.
var<workgroup> moving: array<u32, GOAL_INSTANCES>;
var<private> seat: u32;

fn carry(stage: Stage, joint: u32, change: mat3x4f) {
    changes[seat * STAGE_JOINTS + joint] = change;
    moving[seat] = joint + 1u;
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let share = share_of(group);
    let own = level_at(share.level);
    seat = lane / GOAL_LANES;
    begin(share, own, share.group * GOAL_INSTANCES + seat);
    for (var index = FIRST_STAGE; index < min(own.stages, END_STAGE); index++) {
        let stage = stage_at(index);
        if lane % GOAL_LANES == 0u {
            moving[seat] = 0u;
            if member.slot != NO_SLOT {
                solve_stage(stage, index);
            }
        }
        workgroupBarrier();
        storageBarrier();
        for (var joint = 0u; joint < moving[seat]; joint++) {
            move_followers(stage, joint, changes[seat * STAGE_JOINTS + joint], lane % GOAL_LANES, GOAL_LANES);
        }
        workgroupBarrier();
        storageBarrier();
    }
}

// Inverse kinematics with GOAL_LANES lanes per instance. One solves each stage, and then each moves the
// followers that it owns. Only workgroup memory passes between lanes.
// #import ik/stages

const GOAL_INSTANCES = WORKGROUP / GOAL_LANES;

var<workgroup> changes: array<mat3x4f, GOAL_INSTANCES * STAGE_JOINTS>;
// For each instance, whether the stage moves it.
var<workgroup> moving: array<u32, GOAL_INSTANCES>;
var<private> seat: u32;

fn carry(stage: Stage, joint: u32, change: mat3x4f) {
    changes[seat * STAGE_JOINTS + joint] = change;
    moving[seat] = 1u;
}

fn carry_limb(stage: Stage, upper: mat3x4f, lower: mat3x4f, end: mat3x4f) {
    carry(stage, 0u, upper);
    carry(stage, 1u, lower);
    carry(stage, 2u, end);
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let workload = workload_of(group);
    let own = level_at(workload.level);
    seat = lane / GOAL_LANES;
    begin(workload, own, workload.group * GOAL_INSTANCES + seat);
    for (var index = FIRST_STAGE; index < min(own.stages, END_STAGE); index++) {
        let stage = stage_at(index);
        if lane % GOAL_LANES == 0u {
            moving[seat] = 0u;
            if member.slot != NO_SLOT {
                solve_stage(stage, index);
            }
        }
        workgroupBarrier();
        let ends = level_texel(stage.address + 4u);
        let is_own = vec4(0u, 1u, 2u, 3u) == vec4(lane % GOAL_LANES);
        let share = vec2(dot(vec4(0u, ends.xyz), vec4u(is_own)), dot(ends, vec4u(is_own)));
        let range = (followers_of(stage).x + share) * moving[seat];
        for (var i = range.x; i < range.y; i++) {
            let follower = level_texel(i).zw;
            store_matrix(member.matrices + follower.x, arcpose_affine_mul(changes[seat * STAGE_JOINTS + follower.y], load_matrix(follower.x)));
        }
        workgroupBarrier();
    }
}

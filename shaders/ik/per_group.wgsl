// Inverse kinematics with STAGE_LANES lanes per instance. One solves each chain, and then each moves the
// followers that it owns. Only workgroup memory passes between lanes.

const GOAL_INSTANCES = WORKGROUP / STAGE_LANES;

var<workgroup> changes: array<mat3x4f, GOAL_INSTANCES * CHAIN_JOINTS>;
// For each instance, whether the chain moves it.
var<workgroup> moving: array<u32, GOAL_INSTANCES>;
var<private> seat: u32;

fn carry(chain: Chain, joint: u32, change: mat3x4f) {
    changes[seat * CHAIN_JOINTS + joint] = change;
    moving[seat] = 1u;
}

fn carry_limb(chain: Chain, upper: mat3x4f, lower: mat3x4f, end: mat3x4f) {
    carry(chain, 0u, upper);
    carry(chain, 1u, lower);
    carry(chain, 2u, end);
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let chains = chain_count(begin_stage(group, lane));
    seat = lane / STAGE_LANES;
    if has_state() && chains > 0u && lane % STAGE_LANES == 0u && member.slot != NO_SLOT {
        ease_goals(chains);
    }
    for (var index = FIRST_CHAIN; index < chains; index++) {
        let chain = chain_at(index);
        if lane % STAGE_LANES == 0u {
            moving[seat] = 0u;
            if member.slot != NO_SLOT {
                solve_chain(chain, index);
            }
        }
        workgroupBarrier();
        let ends = level_texel(chain.address + 4u);
        let is_own = vec4(0u, 1u, 2u, 3u) == vec4(lane % STAGE_LANES);
        let share = vec2(dot(vec4(0u, ends.xyz), vec4u(is_own)), dot(ends, vec4u(is_own)));
        let range = (followers_of(chain).x + share) * moving[seat];
        for (var i = range.x; i < range.y; i++) {
            let follower = level_texel(i).zw;
            store_matrix(member.matrices + follower.x, arcpose_affine_mul(changes[seat * CHAIN_JOINTS + follower.y], load_matrix(follower.x)));
        }
        workgroupBarrier();
    }
}

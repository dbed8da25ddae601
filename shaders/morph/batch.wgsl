// A lane per morph of each instance of a batch.
// #import common/batch
// #import morph/weights

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let workload = workload_of(group);
    let item = workload.group * WORKGROUP + lane;
    let member = member_of(workload, item / STRIDE);
    if member.slot != NO_SLOT {
        level = level_at(workload.level);
        store_weight(member.slot, item % STRIDE);
    }
}

// Shares out the instances of a batch, which all have one level of detail.
// #import common/dispatch
// #import members/visible

struct Batch {
    count: u32,
    outputs: u32,
    nodes: u32,
    padding: u32,
}

var<uniform> batch: Batch;

fn workload_of(group: vec3u) -> Workload {
    var count = batch.count;
    if CULLED {
        count = min(count, visible.count);
    }
    return Workload(0u, group_number(group), 0u, count, batch.outputs, batch.nodes);
}

// Instance number `index` of the workload. Its slot is NO_SLOT if there is none.
fn member_of(workload: Workload, index: u32) -> Member {
    let slot = visible_slot(index, batch.count);
    return Member(slot, slot * workload.outputs, slot * workload.nodes);
}

// A batch has no state.
fn moment_of(member: Member) -> Moment {
    return Moment();
}

fn level_of(member: Member) -> u32 {
    return 0u;
}

// The slot that a member has in the buffers of its batch.
fn owner_of(member: Member) -> u32 {
    return member.slot;
}

// Shares out the instances of a batch, which all have one level of detail.
//
// The host sets CULLED when the caller's list of visible slots applies.
// #import common/dispatch

struct Batch {
    count: u32,
    outputs: u32,
    nodes: u32,
    padding: u32,
}

struct Visible {
    count: u32,
    slots: array<u32>,
}

@group(0) @binding(0) var<uniform> batch: Batch;
@group(0) @binding(1) var<storage> visible: Visible;

fn workload_of(group: vec3u) -> Workload {
    var count = batch.count;
    if CULLED {
        count = min(visible.count, min(count, arrayLength(&visible.slots)));
    }
    return Workload(0u, group_number(group), 0u, count, batch.outputs, batch.nodes);
}

// Instance number `index` of the workload. Its slot is NO_SLOT if there is none.
fn member_of(workload: Workload, index: u32) -> Member {
    var slot = select(NO_SLOT, index, index < workload.count);
    if CULLED && slot != NO_SLOT {
        slot = select(NO_SLOT, visible.slots[index], visible.slots[index] < batch.count);
    }
    return Member(slot, slot * workload.outputs, slot * workload.nodes);
}

// The slot that a member has in the buffers of its batch.
fn owner_of(member: Member) -> u32 {
    return member.slot;
}

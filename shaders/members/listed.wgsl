// Shares out some instances of a crowd that the caller has listed. A member's slot is its place in that list.
// #import common/dispatch

struct List {
    count: u32,
    // The matrices that each instance must have.
    outputs: u32,
    slots: array<vec4u, MOST_LISTED / 4u>,
}

var<uniform> list: List;
var<storage> placements: array<ArcposePlacement>;

fn workload_of(group: vec3u) -> Workload {
    return Workload(0u, group_number(group), 0u, list.count, list.outputs, 0u);
}

fn member_of(workload: Workload, index: u32) -> Member {
    let own = min(index, MOST_LISTED - 1u);
    let placement = placements[list.slots[own / 4u][own % 4u]];
    let present = index < workload.count && placement.posed != 0u && placement.count >= workload.outputs;
    return Member(select(NO_SLOT, index, present), placement.matrices, placement.locals);
}

// The slot that a member has in the buffers of its crowd.
fn owner_of(member: Member) -> u32 {
    return list.slots[member.slot / 4u][member.slot % 4u];
}

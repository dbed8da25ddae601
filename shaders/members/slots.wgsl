// Shares out the instances of a crowd by slot, for work that is the same at every level of detail.
// #import crowd/frame

var<storage> placements: array<ArcposePlacement>;

fn workload_of(group: vec3u) -> Workload {
    return Workload(0u, group_number(group), 0u, frame.slots, 0u, 0u);
}

// The instance in slot `index`. Its slot is NO_SLOT if there is none, or if it is culled.
fn member_of(workload: Workload, index: u32) -> Member {
    let slot = min(index, workload.count - 1u);
    let is_posed = index < workload.count && placements[slot].posed != 0u;
    return Member(select(NO_SLOT, index, is_posed), placements[slot].matrices, 0u);
}

fn level_of(member: Member) -> u32 {
    return placements[member.slot].level_address;
}

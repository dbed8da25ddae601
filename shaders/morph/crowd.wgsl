// A lane per weight of each slot of a crowd. An instance that is culled keeps its weights.
// #import crowd/frame
// #import morph/weights

@group(0) @binding(1) var<storage> placements: array<ArcposePlacement>;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let item = group_number(group) * WORKGROUP + lane;
    let slot = item / STRIDE;
    if slot < frame.slots && placements[slot].posed != 0u {
        level = level_at(placements[slot].level_address);
        store_weight(slot, item % STRIDE);
    }
}

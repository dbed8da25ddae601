// Which instance a lane works on. Every kernel over a batch starts with these two bindings.
//
// The host sets CULLED when the caller's list of visible slots applies.

struct Crowd {
    count: u32,
    // Matrices per instance.
    outputs: u32,
    padding: vec2u,
}

struct Visible {
    count: u32,
    slots: array<u32>,
}

@group(0) @binding(0) var<uniform> crowd: Crowd;
@group(0) @binding(1) var<storage> visible: Visible;

const NO_SLOT = 0xffffffffu;

fn working_count() -> u32 {
    if CULLED {
        return min(visible.count, min(crowd.count, arrayLength(&visible.slots)));
    }
    return crowd.count;
}

// The output slot of the instance at `index` among those to compute, or NO_SLOT.
fn slot_of(index: u32) -> u32 {
    if index >= working_count() {
        return NO_SLOT;
    }
    if CULLED {
        let slot = visible.slots[index];
        return select(NO_SLOT, slot, slot < crowd.count);
    }
    return index;
}

// One dimension holds only 65,535 workgroups, so a dispatch is a rectangle of them.
fn lane_of(id: vec3u, groups: vec3u) -> u32 {
    return id.y * groups.x * 64u + id.x;
}

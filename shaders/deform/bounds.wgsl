// A lane per instance of a batch: its bounding box.
// #import common/batch
// #import deform/hull

@group(0) @binding(3) var<storage> hull: array<HullEntry>;
@group(0) @binding(4) var<storage, read_write> boxes: array<ArcposeAabb>;

fn hull_entry(index: u32) -> HullEntry {
    return hull[index];
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let workload = workload_of(group);
    let member = member_of(workload, workload.group * WORKGROUP + lane);
    if member.slot != NO_SLOT {
        boxes[member.slot] = hull_box(member.matrices, arrayLength(&hull));
    }
}

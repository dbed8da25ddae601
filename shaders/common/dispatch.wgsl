// What a workgroup works on.

// The instances of one level of detail, which some consecutive workgroups share out.
struct Workload {
    // The address of the level in the texture of steps.
    level: u32,
    // This workgroup's number among those that share them.
    group: u32,
    first: u32,
    count: u32,
    // Matrices, and nodes, of each instance.
    outputs: u32,
    nodes: u32,
}

// One instance: its slot, and the index of its first matrix and of its first local pose.
struct Member {
    slot: u32,
    matrices: u32,
    locals: u32,
}

// What an instance's state depends on.
struct Moment {
    // It changes when the instance must forget its last frame.
    epoch: u32,
    // This frame's number, and the seconds since the one before.
    frame: u32,
    step: f32,
}

const NO_SLOT = 0xffffffffu;

// One dimension holds only 65,535 workgroups, so a larger dispatch comes in rows.
fn group_number(group: vec3u) -> u32 {
    return group.y * ROW_GROUPS + group.x;
}

// Finding an instance's matrices among those of a crowd.

// What `DeviceCrowd::placements` has for each slot.
struct ArcposePlacement {
    // The index of the instance's first matrix in this frame, and in the frame before.
    matrices: u32,
    previous: u32,
    // How many matrices it has at its level of detail. Attachments come last.
    count: u32,
    // The index of its first local pose.
    locals: u32,
    // Its character's index, or ARCPOSE_NO_CHARACTER in an empty slot; and its level of detail.
    character: u32,
    level: u32,
    // 1 if it was computed in this frame. If not, the indices of its matrices mean nothing.
    posed: u32,
    // The rest is the crowd's own.
    was_posed: u32,
    bucket: u32,
    level_address: u32,
    posed_level: u32,
    rank: u32,
}

const ARCPOSE_NO_CHARACTER = 0xffffffffu;

// What the host sends a crowd for each frame. src/kernels/crowd.rs says what the fields hold.
// #import common/dispatch

struct Frame {
    clock: vec2u,
    slots: u32,
    changes: u32,
    buckets: u32,
    half: u32,
    list: u32,
    clocks: u32,
}

struct Bucket {
    level: u32,
    first: u32,
    room: u32,
    count: u32,
    first_groups: vec4u,
    matrices: u32,
    stride: u32,
    padding: vec2u,
}

@group(0) @binding(0) var<uniform> frame: Frame;

// The texel of `work` whose first word is 1 while the frame has the second half of the matrices.
fn parity_address() -> u32 {
    return frame.clocks - 1u;
}

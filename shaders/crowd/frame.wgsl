// What the host sends a crowd for each frame. src/kernels/upload.rs says what the fields hold.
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
    population: u32,
    count: u32,
    first_groups: vec4u,
    matrices: u32,
    stride: u32,
    padding: vec2u,
}

var<uniform> frame: Frame;

// The texel of `work` with the count of frames, the time step and the clock. While the count is odd, a frame has the
// second half of the matrices.
fn counter_address() -> u32 {
    return frame.clocks - 1u;
}

// The texel of `work` where a slot's clocks start.
fn clocks_address(slot: u32) -> u32 {
    return frame.clocks + slot * CLOCK_TEXELS;
}

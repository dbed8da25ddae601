// One level of detail of one character. src/kernels/layouts.rs says what the fields hold.
//
// The host adds one of the common/textures files.

struct Level {
    steps: u32,
    outputs: u32,
    nodes: u32,
    per_group: u32,
    rest: u32,
    rest_clip: u32,
    family: u32,
    jumps: u32,
}

@group(0) @binding(4) var steps: Texels;

// The level that this invocation works on.
var<private> level: Level;

// An address in this texture counts steps, which have four texels each.
fn step_texel(address: u32, part: u32) -> vec4u {
    let index = (address << 2u) | part;
    return texel(steps, vec2(index % SIDE, index / SIDE));
}

fn level_at(address: u32) -> Level {
    let counts = step_texel(address, 0u);
    let skeleton = step_texel(address, 1u);
    return Level(counts.x, counts.y, counts.z, counts.w, skeleton.x, skeleton.y, skeleton.z, skeleton.w);
}

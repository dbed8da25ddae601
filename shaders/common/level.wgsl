// One level of detail of one character. src/compile/level.rs says what the fields hold.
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
    maps: u32,
    hull: u32,
    hull_entries: u32,
    stages: u32,
}

var steps: Texels;

// The level that this invocation works on.
var<private> level: Level;

fn level_texel(index: u32) -> vec4u {
    return texel(steps, vec2(index % SIDE, index / SIDE));
}

// The address of a level or of a step counts steps, which have four texels each.
fn step_texel(address: u32, part: u32) -> vec4u {
    return level_texel((address << 2u) | part);
}

fn level_at(address: u32) -> Level {
    let a = step_texel(address, 0u);
    let b = step_texel(address, 1u);
    let c = step_texel(address, 2u);
    return Level(a.x, a.y, a.z, a.w, b.x, b.y, b.z, b.w, c.x, c.y, c.z, c.w);
}

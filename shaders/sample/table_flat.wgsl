// A table that fits one square texture.

@group(0) @binding(2) var table: Texels;

fn words(address: u32) -> vec4u {
    return texel(table, vec2(address % SIDE, address / SIDE));
}

// A table that fits one texture of 2,048 by 2,048.

@group(0) @binding(2) var table: Texels;

fn words(address: u32) -> vec4u {
    return texel(table, vec2(address & 2047u, address >> 11u));
}

// A table that fits one square texture.

var table: Texels;

fn words(address: u32) -> vec4u {
    return texel(table, vec2(address % SIDE, address / SIDE));
}

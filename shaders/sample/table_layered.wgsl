// A table that takes several layers of 2,048 by 2,048.

@group(0) @binding(2) var table: TexelLayers;

fn words(address: u32) -> vec4u {
    return texel_in_layer(table, vec2(address, address >> 11u) & vec2(2047u), address >> 22u);
}

// A table that takes several layers of a texture.

var table: TexelLayers;

fn words(address: u32) -> vec4u {
    return texel_in_layer(table, vec2(address % SIDE, address / SIDE % LAYER_ROWS), address / (SIDE * LAYER_ROWS));
}

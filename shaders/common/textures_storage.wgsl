// Tables as storage textures. lavapipe inlines a load from one, and calls a routine for a sampled one.

alias Texels = texture_storage_2d<rgba32uint, read>;
alias TexelLayers = texture_storage_2d_array<rgba32uint, read>;

fn texel(texels: Texels, at: vec2u) -> vec4u {
    return textureLoad(texels, at);
}

fn texel_in_layer(texels: TexelLayers, at: vec2u, layer: u32) -> vec4u {
    return textureLoad(texels, at, layer);
}

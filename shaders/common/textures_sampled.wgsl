// Tables as sampled textures, which every device caches well.

alias Texels = texture_2d<u32>;
alias TexelLayers = texture_2d_array<u32>;

fn texel(texels: Texels, at: vec2u) -> vec4u {
    return textureLoad(texels, at, 0);
}

fn texel_in_layer(texels: TexelLayers, at: vec2u, layer: u32) -> vec4u {
    return textureLoad(texels, at, layer, 0);
}

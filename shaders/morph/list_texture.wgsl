// Writes lists for deform/textures.wgsl.
// #import common/textures_storage

var mesh: Texels;
var lists: texture_storage_2d<rgba32uint, write>;

fn mesh_footer() -> vec4u {
    return FOOTER;
}

fn mesh_at(index: u32) -> vec4u {
    return texel(mesh, vec2(index % SIDE, index / SIDE));
}

fn set_list(index: u32, entry: vec4u) {
    textureStore(lists, vec2(index % SIDE, index / SIDE), entry);
}

// All that skinning reads, in textures. lavapipe reads a buffer one float of one lane at a time, which takes four
// times as long.
//
// The host sets FOOTER, which here is a constant.
// #import common/textures_storage

var joints: Texels;
var mesh: Texels;
var lists: Texels;

fn joint_vector(index: u32) -> vec4f {
    return bitcast<vec4f>(texel(joints, vec2(index % SIDE, index / SIDE)));
}

fn vertex_count() -> u32 {
    return FOOTER.x;
}

fn mesh_footer() -> vec4u {
    return FOOTER;
}

fn mesh_at(index: u32) -> vec4u {
    return texel(mesh, vec2(index % SIDE, index / SIDE));
}

fn list_at(index: u32) -> vec4u {
    return texel(lists, vec2(index % SIDE, index / SIDE));
}

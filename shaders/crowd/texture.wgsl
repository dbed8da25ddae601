// A lane per matrix: copies a crowd's matrices to a texture, for devices with no storage in vertex shaders.
// #import deform/joints

var matrix_texture: texture_storage_2d<rgba32float, write>;

fn copy(index: u32) {
    let rows = joint_matrix(index);
    let width = textureDimensions(matrix_texture).x;
    let at = vec2(3u * index % width, 3u * index / width);
    textureStore(matrix_texture, at, rows[0]);
    textureStore(matrix_texture, at + vec2(1u, 0u), rows[1]);
    textureStore(matrix_texture, at + vec2(2u, 0u), rows[2]);
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let workload = workload_of(group);
    let item = workload.group * WORKGROUP + lane;
    let member = member_of(workload, item / workload.outputs);
    if member.slot == NO_SLOT {
        return;
    }
    copy(member.matrices + item % workload.outputs);
    let rewritten = listed(workload, item / workload.outputs).w;
    if rewritten != NO_SLOT {
        copy(rewritten + item % workload.outputs);
    }
}

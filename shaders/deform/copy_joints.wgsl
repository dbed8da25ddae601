// A lane per joint: copies it for deform/textures.wgsl. A matrix becomes three rows.
// #import deform/joints

var joints: texture_storage_2d<rgba32uint, write>;

fn put(index: u32, vector: vec4f) {
    textureStore(joints, vec2(index % SIDE, index / SIDE), bitcast<vec4u>(vector));
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let workload = workload_of(group);
    let item = workload.group * WORKGROUP + lane;
    let member = member_of(workload, item / workload.outputs);
    if member.slot == NO_SLOT {
        return;
    }
    let joint = member.matrices + item % workload.outputs;
    if DUAL {
        for (var index = 5u * joint; index < 5u * joint + 5u; index++) {
            put(index, joint_vector(index));
        }
    } else {
        let rows = joint_matrix(joint);
        put(3u * joint, rows[0]);
        put(3u * joint + 1u, rows[1]);
        put(3u * joint + 2u, rows[2]);
    }
}

// A lane per matrix: splits it for dual-quaternion skinning.
//
// The host adds a file of members/.
// #import deform/joints

var<storage, read_write> duals: array<ArcposeDual>;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let workload = workload_of(group);
    let item = workload.group * WORKGROUP + lane;
    let member = member_of(workload, item / workload.outputs);
    if member.slot != NO_SLOT {
        let index = member.matrices + item % workload.outputs;
        duals[index] = arcpose_dual_from_affine(joint_matrix(index));
    }
}

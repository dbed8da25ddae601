// A lane per matrix: splits it for dual-quaternion skinning.

@group(0) @binding(3) var<storage, read_write> duals: array<ArcposeDual>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
    let lane = lane_of(id, groups);
    let slot = slot_of(lane / crowd.outputs);
    if slot != NO_SLOT {
        let index = slot * crowd.outputs + lane % crowd.outputs;
        duals[index] = arcpose_dual_from_affine(joint_matrix(index));
    }
}

// A lane per node: writes local poses, for the caller's own pass or for a hierarchy pass.

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
    let lane = lane_of(id, groups);
    let slot = slot_of(lane / rig.nodes);
    if slot == NO_SLOT {
        return;
    }
    let node = lane % rig.nodes;
    start_instance(slot);
    var pose = local_pose(slot, node);
    pose.rotation = arcpose_quat_normalize(pose.rotation);
    locals[slot * rig.nodes + node] = pose;
}

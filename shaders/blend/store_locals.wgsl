// A lane per node: writes local poses, for the caller's own pass or for a hierarchy pass.
//
// The host adds a file of members/, and the file of blend/ that gives `local_pose`.
// #import blend/on_demand

var<storage, read_write> locals: array<ArcposeTransform>;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let workload = workload_of(group);
    let item = workload.group * WORKGROUP + lane;
    let member = member_of(workload, item / workload.nodes);
    if member.slot == NO_SLOT {
        return;
    }
    level = level_at(workload.level);
    start_instance(member.slot);
    let node = item % workload.nodes;
    var pose = local_pose(member, node);
    pose.rotation = arcpose_quat_normalize(pose.rotation);
    locals[member.locals + node] = pose;
}

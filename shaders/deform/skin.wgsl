// A lane per vertex of each instance.
//
// The host adds a file of members/.
// #import deform/vertex

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let workload = workload_of(group);
    let item = workload.group * WORKGROUP + lane;
    let vertices = vertex_count();
    let member = member_of(workload, item / vertices);
    if member.slot == NO_SLOT {
        return;
    }
    let vertex = item % vertices;
    let blended = vertex_matrix(member.matrices, vertex, vertices);
    skinned[member.slot * vertices + vertex] = arcpose_skin(blended, bind_vertex(vertex, vertices));
}

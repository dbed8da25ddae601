// Turns the count of a batch's visible instances into the size of a dispatch.
// #import common/batch

// Lanes per instance, and per workgroup.
@group(0) @binding(2) var<uniform> lanes: vec4u;
@group(0) @binding(3) var<storage, read_write> arguments: array<u32, 3>;

@compute @workgroup_size(1)
fn main() {
    let groups = (workload_of(vec3u()).count * lanes.x + lanes.y - 1u) / lanes.y;
    let in_rows = groups > MOST_GROUPS;
    arguments = array(select(groups, ROW_GROUPS, in_rows), select(1u, (groups + ROW_GROUPS - 1u) / ROW_GROUPS, in_rows), 1u);
}

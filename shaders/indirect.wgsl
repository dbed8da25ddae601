// Turns the count of visible instances into the size of a dispatch.

// Lanes per instance, and per workgroup.
@group(0) @binding(2) var<uniform> lanes: vec4u;
@group(0) @binding(3) var<storage, read_write> arguments: array<u32, 3>;

@compute @workgroup_size(1)
fn main() {
    let groups = (working_count() * lanes.x + lanes.y - 1u) / lanes.y;
    let rows = max((groups + 65534u) / 65535u, 1u);
    arguments = array((groups + rows - 1u) / rows, rows, 1u);
}

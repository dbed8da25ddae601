// Joints in the buffer where an earlier pass wrote them.

@group(0) @binding(2) var<storage> joints: array<vec4f>;

fn joint_vector(index: u32) -> vec4f {
    return joints[index];
}

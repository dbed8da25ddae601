// Joints in the split form that deform/dual.wgsl wrote.

var<storage> duals: array<vec4f>;

fn joint_vector(index: u32) -> vec4f {
    return duals[index];
}

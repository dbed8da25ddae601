// Joints as the matrices that an earlier dispatch wrote.

var<storage> matrices: array<vec4f>;

fn joint_vector(index: u32) -> vec4f {
    return matrices[index];
}

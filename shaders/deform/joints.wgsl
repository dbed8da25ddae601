// Reads the joints that an earlier pass wrote: matrices, or with DUAL, their split form.

@group(0) @binding(2) var<storage> joints: array<vec4f>;

fn joint_dual(index: u32) -> ArcposeDual {
    let first = 5u * index;
    let stretch = mat3x3(joints[first + 2u].xyz, joints[first + 3u].xyz, joints[first + 4u].xyz);
    return ArcposeDual(joints[first], joints[first + 1u], stretch);
}

fn joint_matrix(index: u32) -> mat3x4f {
    if DUAL {
        return arcpose_dual_to_affine(joint_dual(index));
    }
    if MAT4 {
        let first = 4u * index;
        return arcpose_affine_from_mat4(mat4x4(joints[first], joints[first + 1u], joints[first + 2u], joints[first + 3u]));
    }
    return mat3x4(joints[3u * index], joints[3u * index + 1u], joints[3u * index + 2u]);
}

// Reads the joints that an earlier pass wrote: matrices, or with DUAL, their split form.
//
// The host adds deform/matrix_buffer, deform/dual_buffer or deform/textures.

fn joint_dual(index: u32) -> ArcposeDual {
    let first = 5u * index;
    let stretch = mat3x3(joint_vector(first + 2u).xyz, joint_vector(first + 3u).xyz, joint_vector(first + 4u).xyz);
    return ArcposeDual(joint_vector(first), joint_vector(first + 1u), stretch);
}

fn joint_matrix(index: u32) -> mat3x4f {
    if DUAL {
        return arcpose_dual_to_affine(joint_dual(index));
    }
    if MAT4 {
        let first = 4u * index;
        return arcpose_affine_from_mat4(mat4x4(joint_vector(first), joint_vector(first + 1u), joint_vector(first + 2u), joint_vector(first + 3u)));
    }
    return mat3x4(joint_vector(3u * index), joint_vector(3u * index + 1u), joint_vector(3u * index + 2u));
}

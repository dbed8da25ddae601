// A crowd's matrices, on a device whose vertex shaders cannot read storage buffers.

// Matrix number `index` of `DeviceCrowd::matrix_texture`.
fn arcpose_texture_matrix(matrices: texture_2d<f32>, index: u32) -> mat3x4f {
    return arcpose_baked_frame(matrices, 0u, 0u, index);
}

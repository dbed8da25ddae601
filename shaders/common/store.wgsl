// Writing a matrix in the layout of the output. The file that imports this binds `matrices`, and the host sets MAT4.

fn store_matrix(index: u32, matrix: mat3x4f) {
    let first = index * select(3u, 4u, MAT4);
    if MAT4 {
        let columns = arcpose_affine_to_mat4(matrix);
        matrices[first] = columns[0];
        matrices[first + 1u] = columns[1];
        matrices[first + 2u] = columns[2];
        matrices[first + 3u] = columns[3];
    } else {
        matrices[first] = matrix[0];
        matrices[first + 1u] = matrix[1];
        matrices[first + 2u] = matrix[2];
    }
}

// Writes lists for deform/mesh_buffer.wgsl.

var<storage, read_write> mesh: array<vec4u>;

fn mesh_footer() -> vec4u {
    return mesh[arrayLength(&mesh) - 1u];
}

fn mesh_at(index: u32) -> vec4u {
    return mesh[index];
}

fn set_list(index: u32, entry: vec4u) {
    mesh[index] = entry;
}

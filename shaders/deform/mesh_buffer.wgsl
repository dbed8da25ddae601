// A mesh in one buffer with its lists of active patches, since a device need not allow a fifth.

var<storage> mesh: array<vec4u>;

// For a mesh without targets, which has no footer.
fn vertex_count() -> u32 {
    return arrayLength(&mesh) / (3u + PAIRS);
}

fn mesh_footer() -> vec4u {
    return mesh[arrayLength(&mesh) - 1u];
}

fn mesh_at(index: u32) -> vec4u {
    return mesh[index];
}

fn list_at(index: u32) -> vec4u {
    return mesh[index];
}

// One vertex of a mesh, before and after skinning.
//
// The mesh starts with a run of planes, each a vector per vertex: positions, normals, tangents, and then
// influences, two to a vector as joint, weight, joint, weight. The host sets PAIRS to the planes of those, and
// adds deform/mesh_buffer or deform/textures.
// #import deform/joints

var<storage, read_write> skinned: array<ArcposeVertex>;

fn bind_vertex(vertex: u32, vertices: u32) -> ArcposeVertex {
    return ArcposeVertex(
        bitcast<vec3f>(mesh_at(vertex).xyz),
        bitcast<vec3f>(mesh_at(vertices + vertex).xyz),
        bitcast<vec4f>(mesh_at(2u * vertices + vertex)),
    );
}

// The blend of a vertex's joints, for the instance whose joints start at `first`.
fn vertex_matrix(first: u32, vertex: u32, vertices: u32) -> mat3x4f {
    var blended = mat3x4f();
    var sum = ArcposeDual();
    var heaviest = vec4f();
    for (var plane = 3u; plane < 3u + PAIRS; plane++) {
        let pair = mesh_at(plane * vertices + vertex);
        let weights = bitcast<vec2f>(pair.yw);
        if DUAL {
            let joint = joint_dual(first + pair.x);
            heaviest = select(heaviest, joint.real, plane == 3u);
            sum = arcpose_dual_add(sum, joint, weights.x, heaviest);
            sum = arcpose_dual_add(sum, joint_dual(first + pair.z), weights.y, heaviest);
        } else {
            blended += joint_matrix(first + pair.x) * weights.x + joint_matrix(first + pair.z) * weights.y;
        }
    }
    if DUAL {
        blended = arcpose_dual_to_affine(sum);
    }
    return blended;
}

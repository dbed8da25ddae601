// A lane per vertex of each instance.
//
// The mesh is a run of planes, each a vector per vertex: positions, normals, tangents, and then
// influences, two to a vector as joint, weight, joint, weight. The host sets PAIRS to the planes of those.

@group(0) @binding(3) var<storage> mesh: array<vec4u>;
@group(0) @binding(4) var<storage, read_write> skinned: array<ArcposeVertex>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
    let vertices = arrayLength(&mesh) / (3u + PAIRS);
    let lane = lane_of(id, groups);
    let slot = slot_of(lane / vertices);
    if slot == NO_SLOT {
        return;
    }
    let vertex = lane % vertices;
    let first = slot * crowd.outputs;

    var blended = mat3x4f();
    var sum = ArcposeDual();
    var heaviest = vec4f();
    for (var plane = 3u; plane < 3u + PAIRS; plane++) {
        let pair = mesh[plane * vertices + vertex];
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
    skinned[slot * vertices + vertex] = arcpose_skin(blended, ArcposeVertex(
        bitcast<vec3f>(mesh[vertex].xyz),
        bitcast<vec3f>(mesh[vertices + vertex].xyz),
        bitcast<vec4f>(mesh[2u * vertices + vertex]),
    ));
}

// A lane per vertex of each instance.
//
// The mesh is a run of planes, each a vector per vertex: positions, normals, tangents, and then
// influences, two to a vector as joint, weight, joint, weight. The host sets PAIRS to the planes of those.
// It adds common/batch or common/listed.
// #import deform/joints

@group(0) @binding(3) var<storage> mesh: array<vec4u>;
@group(0) @binding(4) var<storage, read_write> skinned: array<ArcposeVertex>;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let share = share_of(group);
    let item = share.group * WORKGROUP + lane;
    let vertices = arrayLength(&mesh) / (3u + PAIRS);
    let member = member_of(share, item / vertices);
    if member.slot == NO_SLOT {
        return;
    }
    let vertex = item % vertices;
    let first = member.matrices;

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
    skinned[member.slot * vertices + vertex] = arcpose_skin(blended, ArcposeVertex(
        bitcast<vec3f>(mesh[vertex].xyz),
        bitcast<vec3f>(mesh[vertices + vertex].xyz),
        bitcast<vec4f>(mesh[2u * vertices + vertex]),
    ));
}

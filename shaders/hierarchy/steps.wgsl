// What both shapes of the hierarchy kernel share.
//
// The host sets MAT4 for 4x4 output, and SHEARED if any node has shear.
// #import common/level
// #import common/store
// #import sample/timeline

// The first texel of a step; three rows of its inverse bind matrix follow. src/compile/step.rs says what the
// fields hold.
struct Step {
    node_and_output: u32,
    links: u32,
    carry: u32,
    shear: u32,
}

var<storage, read_write> matrices: array<vec4f>;

fn step_at(address: u32) -> Step {
    let words = step_texel(address, 0u);
    return Step(words.x, words.y, words.z, words.w);
}

fn local_matrix(member: Member, step: Step) -> mat3x4f {
    let local = arcpose_affine_from_transform(local_pose(member, step.node_and_output & NODE_MASK));
    if SHEARED {
        return arcpose_affine_mul(local, mat3x4(floats(step.shear), floats(step.shear + 1u), floats(step.shear + 2u)));
    }
    return local;
}

// Writes the matrix of the step at `address`, if it has one.
fn store(member: Member, address: u32, step: Step, model: mat3x4f) {
    let output = step.node_and_output >> OUTPUT_SHIFT;
    if output == NO_OUTPUT {
        return;
    }
    let rows = arcpose_affine_mul(model, mat3x4(
        bitcast<vec4f>(step_texel(address, 1u)),
        bitcast<vec4f>(step_texel(address, 2u)),
        bitcast<vec4f>(step_texel(address, 3u)),
    ));
    store_matrix(member.matrices + output, rows);
}

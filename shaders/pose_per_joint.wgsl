// A workgroup per instance and a lane per joint, so that a few hundred characters fill a GPU.
// Neighbouring lanes read neighbouring records and write neighbouring vectors.
//
// The host sets LANES to at least the number of steps.

// Each lane's matrix so far, as three rows; at the end, the output. A 4x4 is read out of its rows.
var<workgroup> rows: array<vec4f, 3u * LANES>;
// 1 + the lane whose matrix comes before each lane's own, or 0 once it reaches the root.
var<workgroup> ancestors: array<u32, LANES>;

fn share(index: u32, m: mat3x4f) {
    rows[3u * index] = m[0];
    rows[3u * index + 1u] = m[1];
    rows[3u * index + 2u] = m[2];
}

fn shared_matrix(index: u32) -> mat3x4f {
    return mat3x4(rows[3u * index], rows[3u * index + 1u], rows[3u * index + 2u]);
}

fn output_vector(index: u32) -> vec4f {
    if MAT4 {
        return arcpose_affine_to_mat4(shared_matrix(index >> 2u))[index & 3u];
    }
    return rows[index];
}

@compute @workgroup_size(LANES)
fn main(
    @builtin(workgroup_id) group: vec3u,
    @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) lane: u32,
) {
    // Every lane must reach every barrier, so idle ones work on a valid instance and step.
    let wanted = slot_of(group.y * groups.x + group.x);
    let slot = select(wanted, 0u, wanted == NO_SLOT);
    let own = min(lane, rig.steps - 1u);
    let step = step_at(own);
    start_instance(slot);
    var model = local_matrix(slot, step);
    var ancestor = step.links >> 16u;
    if ancestor == 0u {
        model = arcpose_affine_mul(instances[slot].root, model);
    }

    // Pointer jumping: each round doubles the length of the chain that a lane has multiplied up.
    for (var jump = 0u; jump < rig.jumps; jump++) {
        share(lane, model);
        ancestors[lane] = ancestor;
        workgroupBarrier();
        if ancestor != 0u {
            model = arcpose_affine_mul(shared_matrix(ancestor - 1u), model);
            ancestor = ancestors[ancestor - 1u];
        }
        workgroupBarrier();
    }

    if lane < rig.steps && step.output != NO_OUTPUT {
        share(step.output, arcpose_affine_mul(model, inverse_bind(own)));
    }
    workgroupBarrier();
    let vectors = select(crowd.outputs * VECTORS, 0u, wanted == NO_SLOT);
    for (var index = lane; index < vectors; index += LANES) {
        matrices[slot * vectors + index] = output_vector(index);
    }
}

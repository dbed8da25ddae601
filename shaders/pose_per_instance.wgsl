// A lane per instance: it walks the hierarchy depth first, with no barrier.
//
// The host sets SLOTS to the parents that must be kept at once, and FEW_STEPS if the walk fits the
// uniform buffer.

fn step_at(index: u32) -> Step {
    if FEW_STEPS {
        return few_steps[index & 255u];
    }
    return step_from_texture(index);
}

fn store(index: u32, rows: mat3x4f) {
    let first = index * VECTORS;
    if MAT4 {
        let columns = arcpose_affine_to_mat4(rows);
        matrices[first] = columns[0];
        matrices[first + 1u] = columns[1];
        matrices[first + 2u] = columns[2];
        matrices[first + 3u] = columns[3];
    } else {
        matrices[first] = rows[0];
        matrices[first + 1u] = rows[1];
        matrices[first + 2u] = rows[2];
    }
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
    let slot = slot_of(lane_of(id, groups));
    if slot == NO_SLOT {
        return;
    }
    start_instance(slot);
    var model = instances[slot].root;
    var saved: array<mat3x4f, SLOTS>;
    saved[0] = model;
    var index = 0u;
    loop {
        let step = step_at(index);
        let load = step.links & 255u;
        let save = (step.links >> 8u) & 255u;
        if load != 0u {
            model = saved[load - 1u];
        }
        model = arcpose_affine_mul(model, local_matrix(slot, step));
        if save != 0u {
            saved[save - 1u] = model;
        }
        if step.output < crowd.outputs {
            store(slot * crowd.outputs + step.output, arcpose_affine_mul(model, step.inverse_bind));
        }
        continuing {
            index++;
            break if index >= rig.steps;
        }
    }
}

// A lane per instance: it walks the hierarchy depth first, with no barrier.
//
// The host sets SLOTS to the parents that must be kept at once, and EXTRAS if the walk has any: they get
// a loop of their own, which samples nothing. It sets FLAT for a walk so long that llvmpipe would cut
// nested loops short.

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

// The first slots are plain variables, which is all that a humanoid or an animal needs: drivers keep
// an array that is indexed at run time in memory.
var<private> saved0: mat3x4f;
var<private> saved1: mat3x4f;
var<private> saved2: mat3x4f;
var<private> saved3: mat3x4f;
var<private> further: array<mat3x4f, max(SLOTS - 4, 1)>;

fn either(kept: mat3x4f, taken: mat3x4f, take: bool) -> mat3x4f {
    return mat3x4(select(kept[0], taken[0], take), select(kept[1], taken[1], take), select(kept[2], taken[2], take));
}

// `link` is 1 + a slot, or 0 for none.
fn load(link: u32, last: mat3x4f) -> mat3x4f {
    var model = either(last, saved0, link == 1u);
    model = either(model, saved1, SLOTS > 1 && link == 2u);
    model = either(model, saved2, SLOTS > 2 && link == 3u);
    model = either(model, saved3, SLOTS > 3 && link == 4u);
    if SLOTS > 4 && link > 4u {
        model = further[link - 5u];
    }
    return model;
}

fn save(link: u32, model: mat3x4f) {
    saved0 = either(saved0, model, link == 1u);
    saved1 = either(saved1, model, SLOTS > 1 && link == 2u);
    saved2 = either(saved2, model, SLOTS > 2 && link == 3u);
    saved3 = either(saved3, model, SLOTS > 3 && link == 4u);
    if SLOTS > 4 && link > 4u {
        further[link - 5u] = model;
    }
}

var<private> current: Step;
var<private> current_index: u32;

fn write_step(first: u32, model: mat3x4f) {
    if current.output != NO_OUTPUT {
        store(first + current.output, arcpose_affine_mul(model, inverse_bind(current_index)));
    }
    current_index++;
    current = step_at(current_index);
}

// Writes the matrices of a step and of its extras, and moves past them.
fn write(first: u32, model: mat3x4f) {
    if !EXTRAS {
        write_step(first, model);
    } else {
        loop {
            write_step(first, model);
            if (current.links & EXTRA) == 0u {
                break;
            }
        }
    }
}

// Only the first step of a chain loads its parent, and only the last is saved.
fn walk_chain(slot: u32, first: u32, last: mat3x4f) -> mat3x4f {
    var model = load(current.links & LINK, last);
    var saving: u32;
    loop {
        saving = (current.links >> SAVE_SHIFT) & LINK;
        model = arcpose_affine_mul(model, local_matrix(slot, current));
        write(first, model);
        if (saving | (current.links & (LINK | END))) != 0u {
            break;
        }
    }
    save(saving, model);
    return model;
}

// This takes an extra for what it is, a step of the identity node.
fn walk_step(slot: u32, first: u32, last: mat3x4f) -> mat3x4f {
    let model = arcpose_affine_mul(load(current.links & LINK, last), local_matrix(slot, current));
    save((current.links >> SAVE_SHIFT) & LINK, model);
    write_step(first, model);
    return model;
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
    let slot = slot_of(lane_of(id, groups));
    if slot == NO_SLOT {
        return;
    }
    start_instance(slot);
    var model = instances[slot].root;
    saved0 = model;
    let first = slot * crowd.outputs;
    current = step_at(0u);
    loop {
        if FLAT {
            model = walk_step(slot, first, model);
        } else {
            model = walk_chain(slot, first, model);
        }
        if (current.links & END) != 0u {
            break;
        }
    }
}

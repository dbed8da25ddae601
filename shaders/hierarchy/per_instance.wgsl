// A lane per instance: it takes the steps one after another, with no barrier.
//
// The host sets REGISTERS to the parents that must be kept at once, and EXTRAS if there are any: they get a loop
// of their own, which samples nothing. It sets FLAT for so many steps that llvmpipe would cut nested loops short.
// The host adds a file of members/, and the file of blend/ that gives `local_pose`.
// #import blend/per_lane
// #import hierarchy/steps

// The first registers are plain variables, which is all that a humanoid or an animal needs: drivers keep
// an array that is indexed at run time in memory.
var<private> saved0: mat3x4f;
var<private> saved1: mat3x4f;
var<private> saved2: mat3x4f;
var<private> saved3: mat3x4f;
var<private> further: array<mat3x4f, max(REGISTERS - 4, 1)>;

fn either(kept: mat3x4f, taken: mat3x4f, take: bool) -> mat3x4f {
    return mat3x4(select(kept[0], taken[0], take), select(kept[1], taken[1], take), select(kept[2], taken[2], take));
}

// `link` is 1 + a register, or 0 for none.
fn load(link: u32, last: mat3x4f) -> mat3x4f {
    var model = either(last, saved0, link == 1u);
    model = either(model, saved1, REGISTERS > 1 && link == 2u);
    model = either(model, saved2, REGISTERS > 2 && link == 3u);
    model = either(model, saved3, REGISTERS > 3 && link == 4u);
    if REGISTERS > 4 && link > 4u {
        model = further[link - 5u];
    }
    return model;
}

fn save(link: u32, model: mat3x4f) {
    saved0 = either(saved0, model, link == 1u);
    saved1 = either(saved1, model, REGISTERS > 1 && link == 2u);
    saved2 = either(saved2, model, REGISTERS > 2 && link == 3u);
    saved3 = either(saved3, model, REGISTERS > 3 && link == 4u);
    if REGISTERS > 4 && link > 4u {
        further[link - 5u] = model;
    }
}

var<private> current: Step;
var<private> current_address: u32;

fn write_step(member: Member, model: mat3x4f) {
    store(member, current_address, current, model);
    current_address++;
    current = step_at(current_address);
}

// Writes the matrices of a step and of its extras, and moves past them.
fn write(member: Member, model: mat3x4f) {
    if !EXTRAS {
        write_step(member, model);
    } else {
        loop {
            write_step(member, model);
            if (current.links & EXTRA) == 0u {
                break;
            }
        }
    }
}

// Takes the steps up to the next fork or tip. Only the first loads its parent, and only the last is saved.
fn take_limb(member: Member, last: mat3x4f) -> mat3x4f {
    var model = load(current.links & REGISTER_MASK, last);
    var saving: u32;
    loop {
        saving = (current.links >> SAVE_SHIFT) & REGISTER_MASK;
        model = arcpose_affine_mul(model, local_matrix(member, current));
        write(member, model);
        if (saving | (current.links & (REGISTER_MASK | END))) != 0u {
            break;
        }
    }
    save(saving, model);
    return model;
}

// This takes an extra for what it is, a step of the identity node.
fn take_step(member: Member, last: mat3x4f) -> mat3x4f {
    let model = arcpose_affine_mul(load(current.links & REGISTER_MASK, last), local_matrix(member, current));
    save((current.links >> SAVE_SHIFT) & REGISTER_MASK, model);
    write_step(member, model);
    return model;
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let workload = workload_of(group);
    let member = member_of(workload, workload.group * WORKGROUP + lane);
    if member.slot == NO_SLOT {
        return;
    }
    level = level_at(workload.level);
    start_instance(member.slot);
    var model = instances[member.slot].root;
    saved0 = model;
    current_address = workload.level + LEVEL_STEPS;
    current = step_at(current_address);
    loop {
        if FLAT {
            model = take_step(member, model);
        } else {
            model = take_limb(member, model);
        }
        if (current.links & END) != 0u {
            break;
        }
    }
}

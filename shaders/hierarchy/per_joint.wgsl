// A lane per joint, so that a few hundred characters fill a GPU.
//
// A workgroup takes a few instances and lays their steps end to end. Its lanes take the first 64, then the next 64,
// and so on, so few are idle whatever the number of joints. Within a round, matrices are multiplied up by pointer
// jumping. A parent from an earlier round waits in `carried`.
//
// The host adds a file of members/, and the file of blend/ that gives `local_pose`.
// #import blend/per_group
// #import hierarchy/steps

var<workgroup> members: array<Member, GROUP_INSTANCES>;
// Each lane's matrix so far, as three rows.
var<workgroup> rows: array<vec4f, 3u * WORKGROUP>;
// 1 + the lane whose matrix comes before each lane's own, or 0 once that is a model matrix.
var<workgroup> ancestors: array<u32, WORKGROUP>;
var<workgroup> carried: array<mat3x4f, CARRIES>;

// The model matrix, from one that is relative to the lane `first_ancestor` - 1. Each round doubles the length
// of the chain that a lane has multiplied up.
fn multiply_up(lane: u32, relative: mat3x4f, first_ancestor: u32, jumps: u32) -> mat3x4f {
    var model = relative;
    var ancestor = first_ancestor;
    for (var jump = 0u; jump < jumps; jump++) {
        rows[3u * lane] = model[0];
        rows[3u * lane + 1u] = model[1];
        rows[3u * lane + 2u] = model[2];
        ancestors[lane] = ancestor;
        workgroupBarrier();
        if ancestor != 0u {
            let first = 3u * (ancestor - 1u);
            model = arcpose_affine_mul(mat3x4(rows[first], rows[first + 1u], rows[first + 2u]), model);
            ancestor = ancestors[ancestor - 1u];
        }
        workgroupBarrier();
    }
    return model;
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let workload = workload_of(group);
    // Barriers may depend on this copy, which is seen to be the same in every lane.
    let own = level_at(workload.level);
    level = own;
    let first = min(workload.group * own.per_group, workload.count);
    let count = min(own.per_group, workload.count - first);
    if lane < count * KEPT_LAYERS {
        let instance = lane / KEPT_LAYERS;
        let member = member_of(workload, first + instance);
        // The lanes of a missing instance work on a valid one, and store nothing.
        keep_layer(instance, select(member.slot, 0u, member.slot == NO_SLOT), lane % KEPT_LAYERS);
        if lane % KEPT_LAYERS == 0u {
            members[instance] = member;
        }
    }
    workgroupBarrier();

    let items = count * own.steps;
    for (var start = 0u; start < items; start += WORKGROUP) {
        // Every lane must reach every barrier, so idle ones repeat the last step.
        let item = min(start + lane, items - 1u);
        current_instance = item / own.steps;
        let index = item - current_instance * own.steps;
        let address = workload.level + LEVEL_STEPS + index;
        let member = members[current_instance];
        let present = member.slot != NO_SLOT;
        let step = step_at(address);

        var model = local_matrix(Member(member.slot, 0u, select(0u, member.locals, present)), step);
        let parent = step.links >> PARENT_SHIFT;
        let lanes_back = index + 1u - parent;
        var ancestor = 0u;
        if parent == 0u || lanes_back > item - start {
            var above = carried[step.carry >> PARENT_CARRY_SHIFT];
            if parent == 0u {
                above = instances[select(0u, member.slot, present)].root;
            }
            model = arcpose_affine_mul(above, model);
        } else {
            ancestor = item - start - lanes_back + 1u;
        }
        model = multiply_up(lane, model, ancestor, own.jumps);

        if item == start + lane && present {
            store(member, address, step, model);
            if lane + (step.carry & LIFETIME_MASK) >= WORKGROUP {
                carried[(step.carry >> CARRY_SHIFT) & CARRY_MASK] = model;
            }
        }
        workgroupBarrier();
    }
}

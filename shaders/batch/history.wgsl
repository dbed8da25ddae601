// Keeps a batch's matrices of the last frame. An instance that was absent then gets its present ones, so that it
// appears with no motion.
//
// With AGEING it runs before the frame's poses, over every slot. Without, it runs after them.

// Bit 0: the slot was computed in this frame. Bit 1: in the one before.
var<storage, read_write> seen: array<atomic<u32>>;
var<storage> matrices: array<vec4f>;
var<storage, read_write> previous: array<vec4f>;

fn keep(matrix: u32) {
    let first = matrix * select(3u, 4u, MAT4);
    previous[first] = matrices[first];
    previous[first + 1u] = matrices[first + 1u];
    previous[first + 2u] = matrices[first + 2u];
    if MAT4 {
        previous[first + 3u] = matrices[first + 3u];
    }
}

// A lane per matrix.
@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let workload = workload_of(group);
    let item = workload.group * WORKGROUP + lane;
    if AGEING {
        if item < arrayLength(&seen) {
            atomicStore(&seen[item], atomicLoad(&seen[item]) << 1u);
        }
        if item < batch.count * workload.outputs {
            keep(item);
        }
        return;
    }
    let member = member_of(workload, item / workload.outputs);
    if member.slot == NO_SLOT {
        return;
    }
    let output = item % workload.outputs;
    if output == 0u {
        atomicOr(&seen[member.slot], 1u);
    }
    if (atomicLoad(&seen[member.slot]) & 2u) == 0u {
        keep(member.matrices + output);
    }
}

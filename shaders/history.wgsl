// Gives an instance that was absent last frame its present matrices as its previous ones, so that it
// appears with no motion.

// Bit 0: the slot was computed in this frame. Bit 1: in the one before.
@group(0) @binding(2) var<storage, read_write> seen: array<atomic<u32>>;
@group(0) @binding(3) var<storage> matrices: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> previous: array<vec4f>;

// With AGEING, a lane per slot, before the frame's poses. Without, a lane per matrix, after them.
@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
    let lane = lane_of(id, groups);
    if AGEING {
        if lane < arrayLength(&seen) {
            atomicStore(&seen[lane], atomicLoad(&seen[lane]) << 1u);
        }
        return;
    }
    let slot = slot_of(lane / crowd.outputs);
    if slot == NO_SLOT {
        return;
    }
    let joint = lane % crowd.outputs;
    if joint == 0u {
        atomicOr(&seen[slot], 1u);
    }
    if (atomicLoad(&seen[slot]) & 2u) == 0u {
        let vectors = select(3u, 4u, MAT4);
        let first = (slot * crowd.outputs + joint) * vectors;
        for (var i = first; i < first + vectors; i++) {
            previous[i] = matrices[i];
        }
    }
}

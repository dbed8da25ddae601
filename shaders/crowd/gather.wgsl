// Sorts a crowd's visible instances into a bucket for each level of detail, with a lane for each.
//
// The host sets CULLED when the caller's list of visible slots applies. With HISTORY, an instance has room in both
// halves of the matrices, and its frames alternate between them.
// #import common/level
// #import crowd/frame

struct Visible {
    count: u32,
    slots: array<u32>,
}

@group(0) @binding(1) var<storage> visible: Visible;
// The buckets and the list of instances, word by word.
@group(0) @binding(2) var<storage, read_write> work: array<atomic<u32>>;
@group(0) @binding(3) var<storage, read_write> placements: array<ArcposePlacement>;
@group(0) @binding(5) var<storage, read_write> matrices: array<vec4f>;

// Gives each matrix of the level `now`, from `copy` on, the one that stood for it in the level `before`.
fn change_level(before: Level, original: u32, now: Level, copy: u32) {
    let vectors = select(3u, 4u, MAT4);
    for (var i = 0u; i < now.outputs; i++) {
        let source = (original + level_texel(before.maps + level_texel(now.maps + i).x).y) * vectors;
        let destination = (copy + i) * vectors;
        matrices[destination] = matrices[source];
        matrices[destination + 1u] = matrices[source + 1u];
        matrices[destination + 2u] = matrices[source + 2u];
        if MAT4 {
            matrices[destination + 3u] = matrices[source + 3u];
        }
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    var slot = group_number(group) * WORKGROUP + lane;
    if CULLED {
        if slot >= min(visible.count, arrayLength(&visible.slots)) {
            return;
        }
        slot = visible.slots[slot];
    }
    if slot >= frame.slots || placements[slot].character == ARCPOSE_NO_CHARACTER {
        return;
    }
    var placement = placements[slot];
    let bucket = placement.bucket * BUCKET_WORDS;
    let index = atomicAdd(&work[bucket + BUCKET_COUNT], 1u);
    // Only a list that has some slot twice can overfill a bucket.
    if index >= atomicLoad(&work[bucket + BUCKET_ROOM]) {
        return;
    }

    let address = placement.level_address;
    var moved = NO_SLOT;
    placement.previous = placement.matrices;
    if HISTORY && placement.was_posed != 0u {
        let other = select(placement.matrices + frame.half, placement.matrices - frame.half, placement.matrices >= frame.half);
        if address == placement.posed_level {
            placement.matrices = other;
        } else {
            change_level(level_at(placement.posed_level), placement.matrices, level_at(address), other);
            placement.previous = other;
            moved = other;
        }
    }
    placement.posed = 1u;
    placement.posed_level = address;
    placements[slot] = placement;

    let entry = 4u * (frame.list + atomicLoad(&work[bucket + BUCKET_FIRST]) + index);
    atomicStore(&work[entry], slot);
    atomicStore(&work[entry + 1u], placement.matrices);
    atomicStore(&work[entry + 2u], placement.locals);
    atomicStore(&work[entry + 3u], moved);
}

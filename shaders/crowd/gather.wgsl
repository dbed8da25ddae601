// Sorts a crowd's visible instances into a bucket for each level of detail, with a lane for each, and gives them
// their places among the matrices.
//
// With HISTORY, frames alternate between two halves of the matrices.
// #import common/level
// #import crowd/frame
// #import members/visible

// The buckets and the list of instances, word by word.
var<storage, read_write> work: array<atomic<u32>>;
var<storage, read_write> placements: array<ArcposePlacement>;
var<storage, read_write> matrices: array<vec4f>;

fn copy_matrix(source: u32, destination: u32) {
    let vectors = select(3u, 4u, MAT4);
    matrices[destination * vectors] = matrices[source * vectors];
    matrices[destination * vectors + 1u] = matrices[source * vectors + 1u];
    matrices[destination * vectors + 2u] = matrices[source * vectors + 2u];
    if MAT4 {
        matrices[destination * vectors + 3u] = matrices[source * vectors + 3u];
    }
}

// Replaces the matrices of the level `before`, from `first` on, with the one that stood for each of the level `now`.
// They go by way of `spare`, since one can be needed after its place has been taken.
fn change_level(before: Level, now: Level, first: u32, spare: u32) {
    for (var i = 0u; i < now.outputs; i++) {
        copy_matrix(first + level_texel(before.maps + level_texel(now.maps + i).x).y, spare + i);
    }
    // Two at a time, so that the largest level stays within llvmpipe's limit on loops.
    for (var i = 0u; i < now.outputs; i += 2u) {
        let next = min(i + 1u, now.outputs - 1u);
        copy_matrix(spare + i, first + i);
        copy_matrix(spare + next, first + next);
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let slot = visible_slot(group_number(group) * WORKGROUP + lane, frame.slots);
    if slot == NO_SLOT || placements[slot].character == ARCPOSE_NO_CHARACTER {
        return;
    }
    let placement = placements[slot];
    let bucket = placement.bucket * BUCKET_WORDS;
    let population = atomicLoad(&work[bucket + BUCKET_POPULATION]);
    // Where all are visible, the host has put them in order, and no lane waits for a count.
    var index = placement.rank;
    if CULLED {
        index = atomicAdd(&work[bucket + BUCKET_COUNT], 1u);
    } else if index == 0u {
        atomicStore(&work[bucket + BUCKET_COUNT], population);
    }
    // Only a list that has some slot twice can overfill a bucket.
    if index >= population {
        return;
    }

    let half = select(0u, (atomicLoad(&work[4u * counter_address()]) & 1u) * frame.half, HISTORY);
    let own = atomicLoad(&work[bucket + BUCKET_MATRICES]) + index * atomicLoad(&work[bucket + BUCKET_STRIDE]);
    var previous = half + own;
    var rewritten = NO_SLOT;
    if HISTORY && placement.was_posed != 0u {
        previous = placement.matrices;
        if placement.level_address != placement.posed_level {
            change_level(level_at(placement.posed_level), level_at(placement.level_address), previous, half + own);
            rewritten = previous;
        }
    }
    placements[slot].matrices = half + own;
    placements[slot].previous = previous;
    placements[slot].locals = own;
    placements[slot].posed = 1u;
    placements[slot].posed_level = placement.level_address;

    let entry = 4u * (frame.list + atomicLoad(&work[bucket + BUCKET_FIRST]) + index);
    atomicStore(&work[entry], slot);
    atomicStore(&work[entry + 1u], half + own);
    atomicStore(&work[entry + 2u], own);
    atomicStore(&work[entry + 3u], rewritten);
}

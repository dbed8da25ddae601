// Takes in what the host has changed in a crowd, with a lane per change. No two changes have the same slot.
// The host sends a change until it knows that it has arrived, so to take one twice must do no harm.
//
// The host clears OWN_INSTANCES when the caller's shader fills the instances.
// #import crowd/frame

var<storage> upload: array<vec4u>;
var<storage, read_write> work: array<vec4u>;
var<storage, read_write> instances: array<ArcposeInstance>;
var<storage, read_write> placements: array<ArcposePlacement>;

fn place(slot: u32, change: u32) {
    // The slot, the bucket, the epoch and the rank.
    let head = upload[change];
    // The character, the level, its number of matrices, and its address.
    let names = upload[change + 1u];
    var placement = placements[slot];
    if head.z != work[clocks_address(slot) + CLOCK_EPOCH].x {
        work[clocks_address(slot) + CLOCK_EPOCH].x = head.z;
        placement.posed = 0u;
        placement.posed_level = NO_SLOT;
    }
    placement.bucket = head.y;
    placement.rank = head.w;
    placement.character = names.x;
    placement.level = names.y;
    placement.count = names.z;
    placement.level_address = names.w;
    placements[slot] = placement;
}

fn change_address(index: u32) -> u32 {
    return FRAME_TEXELS + BUCKET_TEXELS * frame.buckets + index * CHANGE_TEXELS;
}

fn play(slot: u32, change: u32) {
    let root = change + CHANGE_ROOT;
    instances[slot].root = mat3x4(bitcast<vec4f>(upload[root]), bitcast<vec4f>(upload[root + 1u]), bitcast<vec4f>(upload[root + 2u]));
    // The clock's reading when the instance was set, its layers, and the seconds of its fade.
    let since = upload[change + CHANGE_SINCE];
    let count = since.z & ((1u << MORE_SHIFT) - 1u);
    let more = change_address(frame.changes) + (since.z >> MORE_SHIFT) * LAYER_TEXELS;
    let clocks = clocks_address(slot);
    work[clocks] = vec4(since.xy, count, since.w);
    if since.w != 0u {
        work[clocks + CLOCK_FADE] = upload[more + (count - 1u) * LAYER_TEXELS];
        work[clocks + CLOCK_FADE + 1u] = upload[more + (count - 1u) * LAYER_TEXELS + 1u];
    }
    for (var i = 0u; i < 4u; i++) {
        let is_more = i > 0u && i < count;
        let address = select(change + CHANGE_LAYER, more + (i - 1u) * LAYER_TEXELS, is_more);
        let layer = select(vec4u(), upload[address], i == 0u || is_more);
        instances[slot].layers[i] = ArcposeLayer(layer.x, bitcast<f32>(layer.y), bitcast<f32>(layer.z), layer.w);
        work[clocks + 1u + i] = upload[address + 1u];
    }
}

// A frame that was recorded before the last upload has fewer lanes than there are changes, and takes them all too.
@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) lane: u32) {
    var index = group_number(group) * WORKGROUP + lane;
    if index >= frame.changes {
        return;
    }
    loop {
        let change = change_address(index);
        let slot = upload[change].x;
        place(slot, change);
        if OWN_INSTANCES {
            play(slot, change);
        }
        index += groups.x * groups.y * WORKGROUP;
        if index >= frame.changes {
            break;
        }
    }
}

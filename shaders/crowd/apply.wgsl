// Takes in what the host has changed in a crowd, with a lane per change. No two changes have the same slot.
//
// The host clears OWN_INSTANCES when the caller's shader fills the instances. The bindings are those of crowd/update.
// #import crowd/frame

@group(0) @binding(1) var<storage> upload: array<vec4u>;
@group(0) @binding(2) var<storage, read_write> work: array<vec4u>;
@group(0) @binding(3) var<storage, read_write> instances: array<ArcposeInstance>;
@group(0) @binding(4) var<storage, read_write> placements: array<ArcposePlacement>;

fn place(slot: u32, change: u32) {
    // The slot, the bucket, whether the instance has no last frame, and its rank.
    let head = upload[change];
    // The character, the level, its number of matrices, and its address.
    let names = upload[change + 1u];
    var placement = placements[slot];
    if head.z != 0u {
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

fn play(slot: u32, change: u32) {
    let own = change + CHANGE_INSTANCE;
    instances[slot].root = mat3x4(bitcast<vec4f>(upload[own]), bitcast<vec4f>(upload[own + 1u]), bitcast<vec4f>(upload[own + 2u]));
    for (var i = 0u; i < 4u; i++) {
        let layer = upload[own + 3u + i];
        instances[slot].layers[i] = ArcposeLayer(layer.x, bitcast<f32>(layer.y), bitcast<f32>(layer.z), layer.w);
    }
    for (var i = 0u; i < CLOCK_TEXELS; i++) {
        work[frame.clocks + slot * CLOCK_TEXELS + i] = upload[change + CHANGE_CLOCKS + i];
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = group_number(group) * WORKGROUP + lane;
    if index >= frame.changes {
        return;
    }
    let change = FRAME_TEXELS + BUCKET_TEXELS * frame.buckets + index * CHANGE_TEXELS;
    let slot = upload[change].x;
    place(slot, change);
    if OWN_INSTANCES {
        play(slot, change);
    }
}

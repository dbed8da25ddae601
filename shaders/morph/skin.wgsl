// A workgroup for each block of 64 vertices of each instance: adds the active ramps, and skins.
// src/kernels/targets.rs has the memory map.
//
// All lanes of a workgroup take the same ramps, so only the deltas are read lane by lane.
// The host adds common/batch or common/listed.
// #import deform/vertex

// The first ramp in a list, from number `start` on, that reaches into a block; or one past `count`. This is a loop
// of its own, because a software driver runs the rest of a loop's body even after a `continue`.
fn next_ramp(list: u32, start: u32, count: u32, own_block: u32) -> u32 {
    var i = start;
    loop {
        let blocks = mesh[list + min(i, count)].xy;
        if i > count || own_block - blocks.x < blocks.y {
            break;
        }
        i++;
    }
    return i;
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let share = share_of(group);
    // The vertices, the address and the number of the ramps, and the address of the lists.
    let footer = mesh[arrayLength(&mesh) - 1u];
    let vertices = footer.x;
    let blocks = (vertices + WORKGROUP - 1u) / WORKGROUP;
    let member = member_of(share, share.group / blocks);
    if member.slot == NO_SLOT {
        return;
    }
    let own_block = share.group % blocks;
    let vertex = min(own_block * WORKGROUP + lane, vertices - 1u);
    // This lane's bit in a block's mask, and the bits of the lanes before it.
    let bit = select(vec2(1u << (lane & 31u), 0u), vec2(0u, 1u << (lane & 31u)), lane >= 32u);
    let before = select(vec2(bit.x - 1u, 0u), vec2(0xffffffffu, bit.y - 1u), lane >= 32u);

    var given = bind_vertex(vertex, vertices);
    let first = footer.w + member.slot * (footer.z + 1u);
    let count = min(mesh[first].x, footer.z);
    for (var i = next_ramp(first, 1u, count, own_block); i <= count; i = next_ramp(first, i + 1u, count, own_block)) {
        // Its first block, its number of blocks, their address, and its factor.
        let ramp = mesh[first + i];
        // The mask of the vertices that move, the address of their deltas, and the vectors in each.
        let block = mesh[ramp.z + own_block - ramp.x];
        let rank = countOneBits(block.xy & before);
        let vectors = select(0u, min(block.w, 3u), any((block.xy & bit) != vec2(0u)));
        for (var part = 0u; part < vectors; part++) {
            let delta = bitcast<vec3f>(mesh[block.z + (rank.x + rank.y) * block.w + part].xyz) * bitcast<f32>(ramp.w);
            given.position += select(vec3(0.0), delta, part == 0u);
            given.normal += select(vec3(0.0), delta, part == 1u);
            given.tangent += select(vec4(0.0), vec4(delta, 0.0), part == 2u);
        }
    }
    if own_block * WORKGROUP + lane < vertices {
        skinned[member.slot * vertices + vertex] = arcpose_skin(vertex_matrix(member.matrices, vertex, vertices), given);
    }
}

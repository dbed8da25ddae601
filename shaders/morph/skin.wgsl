// A workgroup for each block of 64 vertices of each instance: adds the active patches, and skins.
// src/kernels/targets.rs has the memory map.
//
// All lanes of a workgroup take the same patches, so only the deltas are read lane by lane.
// The host adds common/batch or common/listed.
// #import deform/vertex

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let share = share_of(group);
    // The vertices, the address of the blocks, the length of a slot's lists, and the address of the lists.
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
    let list = footer.w + member.slot * footer.z + mesh[footer.y + own_block].x;
    let count = mesh[list].x;
    for (var i = 1u; i <= count; i++) {
        // The mask of the vertices that move; the address of their deltas, above the vectors in each; and the factor.
        let entry = mesh[list + i];
        let rank = countOneBits(entry.xy & before);
        let vectors = select(0u, entry.z & 3u, any((entry.xy & bit) != vec2(0u)));
        for (var part = 0u; part < vectors; part++) {
            let delta = bitcast<vec3f>(mesh[(entry.z >> 2u) + (rank.x + rank.y) * vectors + part].xyz) * bitcast<f32>(entry.w);
            given.position += select(vec3(0.0), delta, part == 0u);
            given.normal += select(vec3(0.0), delta, part == 1u);
            given.tangent += select(vec4(0.0), vec4(delta, 0.0), part == 2u);
        }
    }
    if own_block * WORKGROUP + lane < vertices {
        skinned[member.slot * vertices + vertex] = arcpose_skin(vertex_matrix(member.matrices, vertex, vertices), given);
    }
}

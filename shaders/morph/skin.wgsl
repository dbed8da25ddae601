// A workgroup for each block of 64 vertices of each instance: adds the active patches, and skins.
// src/kernels/targets.rs has the memory map.
//
// All lanes of a workgroup take the same patches, so only the deltas are read lane by lane.
// The host sets PARTS to the most vectors in a delta, and adds a file of members/.
// #import deform/vertex

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let workload = workload_of(group);
    // The vertices, the address of the blocks, the length of a slot's lists, and the address of the lists.
    let footer = mesh_footer();
    let vertices = footer.x;
    let blocks = (vertices + WORKGROUP - 1u) / WORKGROUP;
    let member = member_of(workload, workload.group / blocks);
    if member.slot == NO_SLOT {
        return;
    }
    let own_block = workload.group % blocks;
    let vertex = min(own_block * WORKGROUP + lane, vertices - 1u);
    // This lane's bit in a block's mask, and the bits of the lanes before it.
    let bit = select(vec2(1u << (lane & 31u), 0u), vec2(0u, 1u << (lane & 31u)), lane >= 32u);
    let before = select(vec2(bit.x - 1u, 0u), vec2(0xffffffffu, bit.y - 1u), lane >= 32u);

    var given = bind_vertex(vertex, vertices);
    let list = footer.w + member.slot * footer.z + mesh_at(footer.y + own_block).x;
    // llvmpipe finishes a round even after every lane has left it, so this loop tests at its end.
    for (var address = list; ; address++) {
        // The mask of the vertices that move; the address of their deltas, above the vectors in each; and the factor.
        let entry = list_at(address);
        let rank = countOneBits(entry.xy & before);
        let vectors = select(0u, entry.z & 3u, any((entry.xy & bit) != vec2(0u)));
        if vectors > 0u {
            let first = ((entry.z & ~MORE_PATCHES) >> 2u) + (rank.x + rank.y) * vectors;
            let factor = bitcast<f32>(entry.w);
            given.position += bitcast<vec3f>(mesh_at(first).xyz) * factor;
            if PARTS > 1u && vectors > 1u {
                given.normal += bitcast<vec3f>(mesh_at(first + 1u).xyz) * factor;
            }
            if PARTS > 2u && vectors > 2u {
                given.tangent += vec4(bitcast<vec3f>(mesh_at(first + 2u).xyz) * factor, 0.0);
            }
        }
        if (entry.z & MORE_PATCHES) == 0u {
            break;
        }
    }
    if own_block * WORKGROUP + lane < vertices {
        skinned[member.slot * vertices + vertex] = arcpose_skin(vertex_matrix(member.matrices, vertex, vertices), given);
    }
}

// A lane per block of 64 vertices of each instance: lists the patches that the instance's weights make active.
// src/kernels/targets.rs has the memory map.
//
// The host sets STRIDE to the weights in a slot, and adds a file of members/, and morph/list_buffer or
// morph/list_texture.

var<storage> weights: array<f32>;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let workload = workload_of(group);
    // The vertices, the address of the blocks, the length of a slot's lists, and the address of the lists.
    let footer = mesh_footer();
    let blocks = (footer.x + WORKGROUP - 1u) / WORKGROUP;
    let item = workload.group * WORKGROUP + lane;
    let member = member_of(workload, item / blocks);
    if member.slot == NO_SLOT {
        return;
    }
    // Where its list starts within a slot's, and the number and the address of its patches.
    let block = mesh_at(footer.y + item % blocks);
    let list = footer.w + member.slot * footer.z + block.x;
    let own_weights = owner_of(member) * STRIDE;
    // An entry is written once it is known whether another follows. Without any, the list has one that moves nothing.
    var last = vec4u();
    var address = list;
    for (var i = 0u; i < block.y; i++) {
        // The morph, and the weights between which its ramp rises.
        let ramp = mesh_at(block.z + 2u * i);
        let factor = arcpose_morph_ramp(weights[own_weights + ramp.x], bitcast<vec2f>(ramp.yz));
        if factor != 0.0 {
            if last.w != 0u {
                set_list(address, last | vec4(0u, 0u, MORE_PATCHES, 0u));
                address++;
            }
            last = vec4(mesh_at(block.z + 2u * i + 1u).xyz, bitcast<u32>(factor));
        }
    }
    set_list(address, last);
}

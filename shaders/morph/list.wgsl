// A lane per instance: lists the ramps of one mesh that its weights make active.
// src/kernels/targets.rs has the memory map.
//
// The host sets STRIDE to the weights in a slot, and adds common/batch or common/listed.

@group(0) @binding(2) var<storage> weights: array<f32>;
@group(0) @binding(3) var<storage, read_write> mesh: array<vec4u>;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let share = share_of(group);
    let member = member_of(share, share.group * WORKGROUP + lane);
    if member.slot == NO_SLOT {
        return;
    }
    // The vertices, the address and the number of the ramps, and the address of the lists.
    let footer = mesh[arrayLength(&mesh) - 1u];
    let first = footer.w + member.slot * (footer.z + 1u);
    let own_weights = owner_of(member) * STRIDE;
    var count = 0u;
    for (var i = 0u; i < footer.z; i++) {
        // The morph, and the weights between which the ramp rises.
        let ramp = mesh[footer.y + 2u * i];
        let factor = arcpose_morph_ramp(weights[own_weights + ramp.x], bitcast<vec2f>(ramp.yz));
        if factor != 0.0 {
            count++;
            mesh[first + count] = vec4(mesh[footer.y + 2u * i + 1u].xyz, bitcast<u32>(factor));
        }
    }
    mesh[first] = vec4(count);
}

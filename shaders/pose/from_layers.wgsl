// Local poses from a mix of layers. docs/renderer.md defines the modes.
//
// The host clears ALL_MODES when every layer is a blend layer with no mask.

const LEAST_WEIGHT = 1e-6;

// The layers that have weight, blend layers first. Component i of each vector belongs to layer i:
// drivers keep vectors in registers, where an array of structs would go to memory.
struct Layers {
    count: u32,
    weights: vec4f,
    flags: vec4u,
    tracks: vec4u,
    times: vec4f,
    first_rows: vec4u,
    second_rows: vec4u,
    first_fractions: vec4f,
    second_fractions: vec4f,
}

var<private> layers: Layers;

fn mode_of(flags: u32) -> u32 {
    return (flags >> 2u) & 3u;
}

fn start_instance(slot: u32) {
    var given = instances[slot].layers;
    let weights = vec4(given[0].weight, given[1].weight, given[2].weight, given[3].weight);
    let flags = vec4(given[0].flags, given[1].flags, given[2].flags, given[3].flags);
    let used = weights > vec4(0.0);
    let blends = (flags & vec4(12u)) == vec4(0u);
    // Bit i marks a blend layer and bit 4 + i any other, so the lowest bit is always the next layer.
    let bits = select(vec4(0u), select(vec4(16u, 32u, 64u, 128u), vec4(1u, 2u, 4u, 8u), blends), used);
    var waiting = bits.x | bits.y | bits.z | bits.w;
    if waiting == 0u || (!ALL_MODES && dot(max(weights, vec4(0.0)), vec4(1.0)) < LEAST_WEIGHT) {
        given[0] = ArcposeLayer(rig.rest_clip, 0.0, 1.0, 0u);
        waiting = 1u;
    }
    layers.count = countOneBits(waiting);
    for (var i = 0u; i < layers.count; i++) {
        let layer = given[firstTrailingBit(waiting) & 3u];
        waiting &= waiting - 1u;
        let playhead = start_clip(layer);
        let here = vec4(i) == vec4(0u, 1u, 2u, 3u);
        layers.weights = select(layers.weights, vec4(layer.weight), here);
        layers.flags = select(layers.flags, vec4(layer.flags), here);
        layers.tracks = select(layers.tracks, vec4(playhead.tracks), here);
        layers.times = select(layers.times, vec4(playhead.time), here);
        layers.first_rows = select(layers.first_rows, vec4(playhead.rows.x), here);
        layers.second_rows = select(layers.second_rows, vec4(playhead.rows.y), here);
        layers.first_fractions = select(layers.first_fractions, vec4(playhead.fractions.x), here);
        layers.second_fractions = select(layers.second_fractions, vec4(playhead.fractions.y), here);
    }
}

fn sample_layer(i: u32, node: u32) -> ArcposeTransform {
    let rows = vec2(layers.first_rows[i], layers.second_rows[i]);
    let fractions = vec2(layers.first_fractions[i], layers.second_fractions[i]);
    var pose = sample_clip(Playhead(layers.tracks[i], layers.times[i], rows, fractions), node);
    if NLERP || CUBIC_ROTATION {
        pose.rotation = arcpose_quat_normalize(pose.rotation);
    }
    return pose;
}

fn plus_weighted(sum: ArcposeTransform, pose: ArcposeTransform, weight: f32) -> ArcposeTransform {
    let rotation = sum.rotation + arcpose_quat_nearest_sign(sum.rotation, pose.rotation) * weight;
    return ArcposeTransform(sum.translation + pose.translation * weight, rotation, sum.scale + pose.scale * weight);
}

fn divided(sum: ArcposeTransform, total: f32) -> ArcposeTransform {
    let share = 1.0 / total;
    return ArcposeTransform(sum.translation * share, sum.rotation * share, sum.scale * share);
}

fn towards(base: ArcposeTransform, pose: ArcposeTransform, weight: f32) -> ArcposeTransform {
    let rotation = arcpose_nlerp(base.rotation, pose.rotation, weight);
    let translation = base.translation * (1.0 - weight) + pose.translation * weight;
    return ArcposeTransform(translation, rotation, base.scale * (1.0 - weight) + pose.scale * weight);
}

fn added(base: ArcposeTransform, pose: ArcposeTransform, origin: ArcposeTransform, weight: f32) -> ArcposeTransform {
    let change = arcpose_quat_mul(arcpose_quat_conjugate(origin.rotation), pose.rotation);
    let flattened = origin.scale == vec3(0.0);
    let growth = select((pose.scale - origin.scale) / select(origin.scale, vec3(1.0), flattened), vec3(0.0), flattened);
    return ArcposeTransform(
        base.translation + (pose.translation - origin.translation) * weight,
        arcpose_quat_mul(base.rotation, arcpose_nlerp(ARCPOSE_QUAT_IDENTITY, change, weight)),
        base.scale * (1.0 + growth * weight),
    );
}

fn local_pose(slot: u32, node: u32) -> ArcposeTransform {
    var sum = ArcposeTransform();
    var total = 0.0;
    var result = ArcposeTransform();
    if ALL_MODES {
        result = first_frame(rig.rest_tracks, node);
    }
    var i = 0u;
    // Tested at the end: a software driver runs a loop's body once more for a test at the start.
    loop {
        let pose = sample_layer(i, node);
        let flags = layers.flags[i];
        let mode = mode_of(flags);
        var weight = layers.weights[i];
        if ALL_MODES {
            // An unknown mask counts as none.
            let mask = select(0u, flags >> 16u, (flags >> 16u) <= rig.mask_count);
            weight = max(weight * floats(rig.masks + mask * rig.mask_stride + (node >> 2u))[node & 3u], 0.0);
        }
        if !ALL_MODES || mode == ARCPOSE_BLEND {
            sum = plus_weighted(sum, pose, weight);
            total += weight;
            if ALL_MODES && total >= LEAST_WEIGHT {
                result = divided(sum, total);
                result.rotation = arcpose_quat_normalize(result.rotation);
            }
        } else if mode == ARCPOSE_OVERRIDE {
            result = towards(result, pose, min(weight, 1.0));
        } else {
            let tracks = select(rig.rest_tracks, layers.tracks[i], mode == ARCPOSE_ADDITIVE);
            result = added(result, pose, first_frame(tracks, node), weight);
        }
        continuing {
            i++;
            break if i >= layers.count;
        }
    }
    if ALL_MODES {
        return result;
    }
    return divided(sum, total);
}

// Local poses from a mix of layers. docs/renderer.md defines the modes.
//
// The host clears ALL_MODES when every layer is a blend layer with no mask, and MASKS when the rig has none.

const LEAST_WEIGHT = 1e-6;

// The layers that have weight, blend layers first. Component i of each vector belongs to layer i:
// drivers keep vectors in registers, where an array of structs would go to memory.
struct Layers {
    count: u32,
    blends: u32,
    // 1 if a mask may leave a node without blend weight, and so in need of its rest pose.
    gaps: u32,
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

// Component i, modulo 4. Indexing would make a driver put the vector in memory.
fn pick(v: vec4u, i: u32) -> u32 {
    let pair = select(v.xy, v.zw, (i & 2u) != 0u);
    return select(pair.x, pair.y, (i & 1u) != 0u);
}

fn pick_float(v: vec4f, i: u32) -> f32 {
    return bitcast<f32>(pick(bitcast<vec4u>(v), i));
}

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
    let faint = dot(select(vec4(0.0), weights, used & blends), vec4(1.0)) < LEAST_WEIGHT;
    if !ALL_MODES && faint {
        given[0] = ArcposeLayer(rig.rest_clip, 0.0, 1.0, 0u);
        waiting = 1u;
    }
    layers.count = countOneBits(waiting);
    layers.blends = countOneBits(waiting & 15u);
    layers.gaps = u32(ALL_MODES && (faint || any(used & blends & (flags > vec4(0xffffu)))));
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

fn sample_layer(i: u32, tracks: u32, node: u32) -> ArcposeTransform {
    let rows = vec2(pick(layers.first_rows, i), pick(layers.second_rows, i));
    let fractions = vec2(pick_float(layers.first_fractions, i), pick_float(layers.second_fractions, i));
    var pose = sample_clip(Playhead(tracks, pick_float(layers.times, i), rows, fractions), node);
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

fn weight_at(i: u32, node: u32) -> f32 {
    if !(ALL_MODES && MASKS) {
        return pick_float(layers.weights, i);
    }
    // An unknown mask counts as none.
    let given = pick(layers.flags, i) >> 16u;
    let mask = select(0u, given, given <= rig.mask_count);
    let factors = floats(rig.masks + mask * rig.mask_stride + (node >> 2u));
    return max(pick_float(layers.weights, i) * pick_float(factors, node), 0.0);
}

// Loops here test at the end of their body. For a test at the start, or in `continuing`, llvmpipe runs
// the body once more with every lane off.
fn blended(node: u32) -> ArcposeTransform {
    var sum = ArcposeTransform();
    var total = 0.0;
    var i = 0u;
    loop {
        // A round past the blend layers fills a gap with the rest pose.
        let filling = ALL_MODES && i >= layers.blends;
        let pose = sample_layer(i, select(pick(layers.tracks, i), rig.rest_tracks, filling), node);
        let weight = weight_at(i, node);
        if !filling {
            sum = plus_weighted(sum, pose, weight);
            total += weight;
        } else if total < LEAST_WEIGHT {
            sum = pose;
            total = 1.0;
        }
        i++;
        if i >= layers.blends + layers.gaps {
            break;
        }
    }
    return divided(sum, total);
}

fn local_pose(slot: u32, node: u32) -> ArcposeTransform {
    var result = blended(node);
    var i = layers.blends;
    if ALL_MODES && i < layers.count {
        result.rotation = arcpose_quat_normalize(result.rotation);
        loop {
            let tracks = pick(layers.tracks, i);
            let pose = sample_layer(i, tracks, node);
            let weight = weight_at(i, node);
            let mode = mode_of(pick(layers.flags, i));
            if mode == ARCPOSE_OVERRIDE {
                result = towards(result, pose, min(weight, 1.0));
            } else {
                let origin = first_frame(select(rig.rest_tracks, tracks, mode == ARCPOSE_ADDITIVE), node);
                result = added(result, pose, origin, weight);
            }
            i++;
            if i >= layers.count {
                break;
            }
        }
    }
    return result;
}

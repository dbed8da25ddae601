// Local poses from a mix of layers. docs/renderer.md defines the modes.

fn sample_unit(playhead: Playhead, node: u32) -> ArcposeTransform {
    var pose = sample_clip(playhead, node);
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

fn weight_at(layer: Layer, node: u32) -> f32 {
    if !(ALL_MODES && MASKS) {
        return layer.weight;
    }
    // Indexing would make a driver put the vector in memory.
    let factors = floats(layer.mask + (node >> 2u));
    let pair = select(factors.xy, factors.zw, (node & 2u) != 0u);
    return max(layer.weight * select(pair.x, pair.y, (node & 1u) != 0u), 0.0);
}

// Loops here test at the end of their body. For a test at the start, or in `continuing`, llvmpipe runs
// the body once more with every lane off.
fn blended(order: Order, node: u32) -> ArcposeTransform {
    var sum = ArcposeTransform();
    var total = 0.0;
    var i = 0u;
    loop {
        // A round past the blend layers fills a gap with the rest pose.
        let filling = ALL_MODES && i >= order.blends;
        let layer = current_layer(i);
        let pose = sample_unit(or_rest(layer.playhead, filling), node);
        let weight = weight_at(layer, node);
        if !filling {
            sum = plus_weighted(sum, pose, weight);
            total += weight;
        } else if total < LEAST_WEIGHT {
            sum = pose;
            total = 1.0;
        }
        i++;
        if i >= order.blends + order.gaps {
            break;
        }
    }
    return divided(sum, total);
}

fn local_pose(member: Member, node: u32) -> ArcposeTransform {
    let order = current_order();
    var result = blended(order, node);
    var i = order.blends;
    if ALL_MODES && i < order.count {
        result.rotation = arcpose_quat_normalize(result.rotation);
        loop {
            let layer = current_layer(i);
            let pose = sample_unit(layer.playhead, node);
            let weight = weight_at(layer, node);
            if layer.mode == ARCPOSE_OVERRIDE {
                result = towards(result, pose, min(weight, 1.0));
            } else {
                let origin = first_frame(or_rest(layer.playhead, layer.mode != ARCPOSE_ADDITIVE), node);
                result = added(result, pose, origin, weight);
            }
            i++;
            if i >= order.count {
                break;
            }
        }
    }
    return result;
}

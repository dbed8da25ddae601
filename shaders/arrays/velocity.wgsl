// The derivative of each curve.
// #import sample/curves

// A point of the unit sphere in R^4, and its derivative by u.
struct Moving {
    point: vec4f,
    slope: vec4f,
}

fn onto_sphere(point: vec4f, slope: vec4f) -> Moving {
    let scale = inverseSqrt(max(dot(point, point), 1e-30));
    let unit = point * scale;
    return Moving(unit, (slope - unit * dot(unit, slope)) * scale);
}

fn moving_great_arc(start: vec4f, tangent: vec4f, u: f32) -> Moving {
    let square = dot(tangent, tangent);
    let turn = arcpose_cos_sinc(square * (u * u));
    return Moving(great_arc(start, tangent, u), tangent * turn.x - start * (square * u * turn.y));
}

fn moving_arc(start: vec4f, record: u32, u: f32) -> Moving {
    let along = floats(record);
    let across = floats(record + 1u);
    let timing = floats(record + 2u);
    var pace = timing.x + u * (2.0 * timing.y + u * (3.0 * timing.z + u * 4.0 * (1.0 - timing.x - timing.y - timing.z)));
    if POWER && timing.w < 0.0 {
        pace = timing.y * (1.0 - timing.x) * exp(clamp((timing.y - 1.0) * arcpose_ln(power_base(timing, u)), -80.0, 20.0));
    }
    let weights = arc_weights(timing, u);
    let slope = along * (1.0 - 2.0 * abs(timing.w) * weights.y) + across * (2.0 * weights.x);
    return onto_sphere(start + along * weights.x + across * weights.y, slope * pace);
}

// Slerp between two moving points by a moving weight. Across the plane of the two, their slopes mix
// as the points do; within it, their angles mix linearly.
fn moving_slerp(p: Moving, q: Moving, weight: f32, weight_slope: f32) -> Moving {
    let chord = q.point - p.point;
    let sum = q.point + p.point;
    let middle = arcpose_quat_normalize(sum);
    let side = chord * inverseSqrt(max(dot(chord, chord), 1e-30));
    let angle = 2.0 * arcpose_atan2(length(chord), length(sum));
    let ends = arcpose_cos_sin(0.5 * angle);
    let here = arcpose_cos_sin((weight - 0.5) * angle);
    let p_forward = side * ends.x + middle * ends.y;
    let q_forward = side * ends.x - middle * ends.y;
    let paces = vec2(dot(p.slope, p_forward), dot(q.slope, q_forward));
    let linear = vec2(1.0 - weight, weight);
    let parts = linear * linear * (angle * angle);
    let sincs = vec2(arcpose_cos_sinc(parts.x).y, arcpose_cos_sinc(parts.y).y);
    let shares = linear * sincs / max(arcpose_cos_sinc(angle * angle).y, 1e-6);
    let outward = (p.slope - p_forward * paces.x) * shares.x + (q.slope - q_forward * paces.y) * shares.y;
    let forward = (side * here.x - middle * here.y) * (dot(linear, paces) + weight_slope * angle);
    return Moving(middle * here.x + side * here.y, outward + forward);
}

fn angular_velocity_at(word: u32, cursor: Cursor) -> vec3f {
    let record = record_of(word, cursor);
    let kind = kind_of(word);
    let u = cursor.u;
    let a = floats(record);
    let b = floats(record + 1u);
    let c = floats(record + 2u);
    let d = floats(record + 3u);
    var motion = moving_great_arc(a, b, u);
    if NLERP {
        motion = onto_sphere(a + b * u, b);
    } else if CUBIC_ROTATION {
        motion = onto_sphere(a + (b + (c + d * u) * u) * u, b + (2.0 * c + 3.0 * d * u) * u);
    } else if SQUAD {
        motion = moving_slerp(motion, moving_great_arc(c, d, u), 2.0 * u * (1.0 - u), 2.0 - 4.0 * u);
    } else if CIRCULAR {
        let v = u * (1.0 - u);
        let fade_slope = (vec3(6.0, 30.0 * v, 140.0 * v * v) * v)[kind - KIND_CIRCULAR_1];
        motion = moving_slerp(moving_arc(a, record + 1u, u), moving_arc(a, record + 4u, u), fade(kind, u), fade_slope);
    }
    return arcpose_quat_mul(motion.slope, arcpose_quat_conjugate(motion.point)).xyz * (2.0 * cursor.rate);
}

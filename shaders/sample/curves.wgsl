// One segment of a track. src/compile/records.rs describes the records.
//
// The host sets NLERP, CUBIC_ROTATION, SQUAD, CIRCULAR, POWER and CUBIC_VECTOR to what the rig
// needs: a software driver runs both sides of every branch that is left in.
// #import sample/timeline

fn record_of(word: u32, cursor: Cursor) -> u32 {
    return (word & ADDRESS_MASK) + cursor.row;
}

fn kind_of(word: u32) -> u32 {
    return (word >> KIND_SHIFT) & KIND_MASK;
}

fn great_arc(start: vec4f, tangent: vec4f, u: f32) -> vec4f {
    let turn = arcpose_cos_sinc(dot(tangent, tangent) * (u * u));
    return start * turn.x + tangent * (u * turn.y);
}

// The s of the power time map, kept above 0 for its logarithm.
fn power_base(timing: vec4f, u: f32) -> f32 {
    return max(timing.x + (1.0 - timing.x) * u, 1e-30);
}

// How far along its arc a segment is at u.
fn arc_progress(timing: vec4f, u: f32) -> f32 {
    if POWER && timing.w < 0.0 {
        let s = power_base(timing, u);
        return select(exp(max(timing.y * arcpose_ln(s), -80.0)) - timing.z, 0.0, u == 0.0);
    }
    return u * (timing.x + u * (timing.y + u * (timing.z + u * (1.0 - timing.x - timing.y - timing.z))));
}

// The weights of an arc's U and V.
fn arc_weights(timing: vec4f, u: f32) -> vec2f {
    let x = arc_progress(timing, u);
    let turn = arcpose_cos_sinc(abs(timing.w) * (x * x));
    let w = x * turn.y;
    return w * vec2(turn.x, w);
}

fn arc(start: vec4f, along: vec4f, across: vec4f, timing: vec4f, u: f32) -> vec4f {
    let weights = arc_weights(timing, u);
    let point = start + (along * weights.x + across * weights.y);
    return point * inverseSqrt(max(dot(point, point), 1e-30));
}

fn fade(kind: u32, u: f32) -> f32 {
    // The fades are odd about their middle, where this form is accurate.
    let y = 2.0 * u - 1.0;
    let c = select(
        select(vec4(35.0, -35.0, 21.0, -5.0) / 32.0, vec4(15.0, -10.0, 3.0, 0.0) / 16.0, kind == KIND_CIRCULAR_2),
        vec4(3.0, -1.0, 0.0, 0.0) / 4.0,
        kind == KIND_CIRCULAR_1,
    );
    let z = y * y;
    return 0.5 + y * (c.x + z * (c.y + z * (c.z + z * c.w)));
}

fn vector_at(word: u32, cursor: Cursor) -> vec3f {
    let record = record_of(word, cursor);
    var slope = floats(record + 1u).xyz;
    if CUBIC_VECTOR && kind_of(word) == KIND_CUBIC {
        slope += (floats(record + 2u).xyz + floats(record + 3u).xyz * cursor.u) * cursor.u;
    }
    return floats(record).xyz + slope * cursor.u;
}

// The result is not normalised.
fn rotation_at(word: u32, cursor: Cursor) -> vec4f {
    let record = record_of(word, cursor);
    let kind = kind_of(word);
    let u = cursor.u;
    let a = floats(record);
    let b = floats(record + 1u);
    var result = great_arc(a, b, u);
    if NLERP && kind == KIND_NLERP {
        result = a + b * u;
    }
    if (CUBIC_ROTATION || SQUAD || CIRCULAR) && kind >= KIND_CUBIC {
        let c = floats(record + 2u);
        let d = floats(record + 3u);
        if CIRCULAR && kind >= KIND_CIRCULAR_1 {
            let second = arc(a, floats(record + 4u), floats(record + 5u), floats(record + 6u), u);
            result = arcpose_slerp_signed(arc(a, b, c, d, u), second, fade(kind, u));
        } else if SQUAD && kind == KIND_SQUAD {
            result = arcpose_slerp_signed(result, great_arc(c, d, u), 2.0 * u * (1.0 - u));
        } else if CUBIC_ROTATION {
            result = a + (b + (c + d * u) * u) * u;
        }
    }
    return result;
}

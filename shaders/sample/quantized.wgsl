// Compressed tracks. src/compile/quantized.rs has their memory map, and docs/compression.md the arithmetic.
//
// The host sets QUANTIZED_TRANSLATION and QUANTIZED_SCALE if any such track moves.
// #import sample/timeline

// A place in the compressed tracks of a clip.
struct Reading {
    // The address of those tracks, or 0 if there are none.
    tracks: u32,
    segment: u32,
    // Among the segment's keys.
    position: f32,
}

fn start_reading(tracks: u32, time: f32) -> Reading {
    // The addresses of the timeline and of its rows.
    let header = select(words(tracks), vec4u(), tracks == 0u);
    let found = find_key(tracks + header.x, time);
    // The segment's address and end, and the span's first and last keys.
    let span = words(tracks + header.y + found.row);
    let keys = bitcast<vec2f>(span.zw);
    return Reading(tracks, tracks + span.x, min(keys.x + max(found.elapsed * found.rate, 0.0), keys.y));
}

// The reading at time 0.
fn first_reading(tracks: u32) -> Reading {
    let header = words(tracks);
    return Reading(tracks, tracks + header.z, bitcast<f32>(header.w));
}

// 32 bits from bit `shift` of two words on.
fn funnel(low: u32, high: u32, shift: u32) -> u32 {
    return (low >> shift) | ((high << 1u) << (31u - shift));
}

// The integers of the key that starts at bit `shift` of three words.
fn unpack_key(bits: vec3u, shift: u32, widths: vec3u) -> vec3f {
    let low = funnel(bits.x, bits.y, shift);
    let later = funnel(low, funnel(bits.y, bits.z, shift), widths.x);
    return vec3f(vec3i(vec3(low, later, later >> widths.y) & ((vec3(1u) << widths) - 1u)));
}

// The coordinates of the two keys around a reading, and how far from the first to the second it is.
struct Keys {
    start: vec3f,
    end: vec3f,
    u: f32,
}

fn read_keys(header: vec4u, reading: Reading) -> Keys {
    let fields = vec4(header.w) >> vec4(0u, WIDTH_Y_SHIFT, WIDTH_Z_SHIFT, RATE_SHIFT);
    let widths = fields.xyz & vec3(WIDTH_X_MASK, WIDTH_MASK, WIDTH_MASK);
    let size = widths.x + widths.y + widths.z;
    let own = reading.position * bitcast<f32>(LEAST_RATE_BITS + ((fields.w & RATE_MASK) << 23u));
    let key = i32(own);
    let bit = 8u * (header.w >> OFFSET_SHIFT) + u32(key) * size;

    // Both keys lie in the four words from the one that has that bit.
    let near = words(reading.segment + (bit >> 7u));
    let far = words(reading.segment + (bit >> 7u) + 1u);
    let late = (bit & 64u) != 0u;
    let even = select(near, vec4(near.zw, far.xy), late);
    let window = select(even, vec4(even.yzw, select(far.x, far.z, late)), (bit & 32u) != 0u);
    let second = (bit & 31u) + size;
    let later = select(select(window.xyz, window.yzw, second >= 32u), window.zww, second >= 64u);

    let middle = vec3f(vec3i((vec3(1u) << widths) - 1u)) * 0.5;
    let steps = bitcast<vec3f>(LEAST_STEP_BITS + ((header.xyz & vec3(STEP_MASK)) << vec3(STEP_SHIFT)));
    let start = (unpack_key(window.xyz, bit & 31u, widths) - middle) * steps;
    return Keys(start, (unpack_key(later, second & 31u, widths) - middle) * steps, own - f32(key));
}

fn center_of(header: vec4u) -> vec3f {
    return vec3f(bitcast<vec3i>(header.xyz) >> vec3(CENTER_SHIFT)) * (1.0 / f32(CENTER_ONE));
}

// From the keys' own axes to the node's.
fn turned(header: vec4u, v: vec3f) -> vec3f {
    let field = bitcast<vec3i>(header.xyz << vec3(32u - CENTER_SHIFT)) >> vec3(32u - CENTER_SHIFT + AXES_SHIFT);
    let axes = vec3f(field) * (1.0 / f32(AXES_ONE));
    return v + cross(axes, v + cross(axes, v)) * (2.0 / (1.0 + dot(axes, axes)));
}

fn decode_vector(header: vec4u, reading: Reading, exponent: u32) -> vec3f {
    let keys = read_keys(header, reading);
    let unit = bitcast<f32>(LEAST_UNIT_BITS + ((exponent & UNIT_MASK) << 23u));
    return (center_of(header) + turned(header, keys.start + (keys.end - keys.start) * keys.u)) * unit;
}

fn decode_rotation(header: vec4u, reading: Reading) -> vec4f {
    let keys = read_keys(header, reading);
    let lengths = 1.0 + vec2(dot(keys.start, keys.start), dot(keys.end, keys.end));
    let chord = dot(keys.end - keys.start, keys.end - keys.start);
    // The square of the tangent of half the arc, with which nlerp is given slerp's pace.
    let tangent = chord / max(lengths.x * lengths.y - chord, chord);
    let y = 2.0 * keys.u - 1.0;
    let t = 0.5 + 0.5 * y * (1.0 + (y * y - 1.0) * tangent * (1.0 / 3.0 + tangent * (2.0 * y * y - 3.0) * (1.0 / 15.0)));
    let weights = vec2(1.0 - t, t) * lengths.yx;
    let turn = vec4(2.0 * turned(header, keys.start * weights.x + keys.end * weights.y), dot(2.0 - lengths, weights));
    let center = center_of(header);
    return arcpose_quat_normalize(arcpose_quat_mul(vec4(2.0 * center, 1.0 - dot(center, center)), turn));
}

// The pose of `node` from its compressed tracks. What they lack comes from `exact`; or in a kernel that reads no
// exact tracks, from the three texels at `others`.
fn sample_quantized(reading: Reading, node: u32, others: u32, exact: ArcposeTransform) -> ArcposeTransform {
    let four = words(reading.tracks + NODE_WORDS + (node >> 2u));
    let two = select(four.xy, four.zw, (node & 2u) != 0u);
    let word = select(select(two.x, two.y, (node & 1u) != 0u), 0u, reading.tracks == 0u);
    let kinds = (vec3(word) >> (STORAGE_SHIFT + vec3(0u, 2u, 4u))) & vec3(STORAGE_MASK);
    let absent = kinds == vec3(ABSENT);
    let before = vec3(0u, u32(!absent.x), u32(!absent.x) + u32(!absent.y));
    let addresses = select(reading.segment + (word & FIRST_HEADER_MASK) + before, others + vec3(0u, 1u, 2u), absent);

    // A constant's header is its value.
    let translation = words(addresses.x);
    let rotation = words(addresses.y);
    var pose = ArcposeTransform(bitcast<vec3f>(translation.xyz), bitcast<vec4f>(rotation), vec3(1.0));
    if QUANTIZED_TRANSLATION && kinds.x == MOVING {
        pose.translation = decode_vector(translation, reading, word >> TRANSLATION_UNIT_SHIFT);
    }
    if kinds.y == MOVING {
        pose.rotation = decode_rotation(rotation, reading);
    }
    if SCALED {
        let scale = words(addresses.z);
        pose.scale = bitcast<vec3f>(scale.xyz);
        if QUANTIZED_SCALE && kinds.z == MOVING {
            pose.scale = decode_vector(scale, reading, word >> SCALE_UNIT_SHIFT);
        }
    }
    if EXACT {
        pose.translation = select(pose.translation, exact.translation, absent.x);
        pose.rotation = select(pose.rotation, exact.rotation, absent.y);
        pose.scale = select(pose.scale, exact.scale, absent.z);
    }
    return pose;
}

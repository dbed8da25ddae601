// A lane per morph of each instance: its weight from the layers and the host's edits. An instance that is culled keeps
// its weights. src/compile/weights.rs has the memory map, and docs/morphs.md the rules.
//
// The host sets STRIDE to the weights in a slot, and SHORT_UNIT to the step of a 16-bit weight.
// #import blend/layers

// The weight at `index` of the buffer becomes `kept` times itself, plus `added`.
struct Edit {
    index: u32,
    kept: f32,
    added: f32,
}

struct Edits {
    count: u32,
    // By ascending index, with none twice.
    items: array<Edit>,
}

var<storage> edits: Edits;
var<storage, read_write> weights: array<f32>;

// Word number `index` of an array that starts at a texel. Indexing would make a driver put the vector in memory.
fn word_at(address: u32, index: u32) -> u32 {
    let four = words(address + (index >> 2u));
    let pair = select(four.xy, four.zw, (index & 2u) != 0u);
    return select(pair.x, pair.y, (index & 1u) != 0u);
}

// The address of the track for the morph with this key, among those that start at `start`; or 0.
fn find_weight_track(start: u32, key: vec2u) -> u32 {
    var range = vec2(0u, select(words(start).x, 0u, start == 0u));
    while range.x < range.y {
        let middle = (range.x + range.y) >> 1u;
        let own = words(start + 1u + 2u * middle).xy;
        if all(own == key) {
            return start + 1u + 2u * middle;
        }
        let is_before = own.x < key.x || (own.x == key.x && own.y < key.y);
        range = select(vec2(range.x, middle), vec2(middle + 1u, range.y), is_before);
    }
    return 0u;
}

fn weight_key(values: u32, flags: u32, key: u32) -> f32 {
    let is_short = (flags & SHORT_WEIGHTS) != 0u;
    let word = word_at(values, select(key, key >> 1u, is_short));
    let short = bitcast<i32>(select(word << 16u, word, (key & 1u) != 0u)) >> 16u;
    return select(bitcast<f32>(word), f32(short) * SHORT_UNIT, is_short);
}

// No time, NaN included, leads outside the track.
fn sample_weight(start: u32, track: u32, time: f32) -> f32 {
    // The addresses of its times and its values; and its number of keys and its flags.
    let arrays = start + words(track).zw;
    let form = words(track + 1u).xy;
    var range = vec2(0u, form.x - 1u);
    while range.x < range.y {
        let middle = (range.x + range.y + 1u) >> 1u;
        range = select(vec2(range.x, middle - 1u), vec2(middle, range.y), bitcast<f32>(word_at(arrays.x, middle)) <= time);
    }
    let next = min(range.x + 1u, form.x - 1u);
    let times = bitcast<vec2f>(vec2(word_at(arrays.x, range.x), word_at(arrays.x, next)));
    let span = times.y - times.x;
    let u = select(clamp(time - times.x, 0.0, span) / max(span, 1e-30), 0.0, (form.y & STEPPED_WEIGHTS) != 0u);
    if (form.y & CUBIC_WEIGHTS) != 0u {
        let c = floats(arrays.y + range.x);
        return ((c.w * u + c.z) * u + c.y) * u + c.x;
    }
    let value = weight_key(arrays.y, form.y, range.x);
    return value + (weight_key(arrays.y, form.y, next) - value) * u;
}

// `morph` is its entry: its key, its node and its weight at rest.
fn mixed_weight(slot: u32, morph: vec4u) -> f32 {
    let rest = bitcast<f32>(morph.w);
    var sum = 0.0;
    var total = 0.0;
    // The layers that are no blend layers make `kept` times the blend, plus `added`.
    var kept = 1.0;
    var added = 0.0;
    for (var i = 0u; i < LAYERS; i++) {
        var layer = instances[slot].layers[i];
        if LAYERS == 1u {
            layer = ArcposeLayer(layer.clip, layer.time, 1.0, layer.flags & WRAP_MASK);
        }
        if !(layer.weight > 0.0) {
            continue;
        }
        let mask = bitcast<f32>(word_at(mask_address(layer.flags >> MASK_SHIFT), morph.z));
        let share = max(layer.weight * mask, 0.0);
        let mode = (layer.flags >> MODE_SHIFT) & MODE_MASK;
        let clip = clip_entry(layer.clip);
        let track = find_weight_track(clip.weights, morph.xy);
        var value = rest;
        if track != 0u {
            value = sample_weight(clip.weights, track, arcpose_wrap(layer.time, clip.duration, layer.flags & WRAP_MASK));
        }
        if mode == ARCPOSE_BLEND {
            sum += value * share;
            total += share;
        } else if track != 0u && mode == ARCPOSE_OVERRIDE {
            let taken = min(share, 1.0);
            kept *= 1.0 - taken;
            added = added * (1.0 - taken) + value * taken;
        } else if track != 0u && mode == ARCPOSE_ADDITIVE {
            added += (value - sample_weight(clip.weights, track, 0.0)) * share;
        } else {
            added += (value - rest) * share;
        }
    }
    return select(rest, sum / max(total, LEAST_WEIGHT), total >= LEAST_WEIGHT) * kept + added;
}

fn edited_weight(index: u32, weight: f32) -> f32 {
    var range = vec2(0u, edits.count);
    while range.x < range.y {
        let middle = (range.x + range.y) >> 1u;
        let edit = edits.items[middle];
        if edit.index == index {
            return weight * edit.kept + edit.added;
        }
        range = select(vec2(range.x, middle), vec2(middle + 1u, range.y), edit.index < index);
    }
    return weight;
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let workload = workload_of(group);
    let item = workload.group * WORKGROUP + lane;
    let member = member_of(workload, item / STRIDE);
    if member.slot == NO_SLOT {
        return;
    }
    level = level_at(level_of(member));
    let start = clip_entry(level.rest_clip).weights;
    let morph = item % STRIDE;
    // Those past its last morph are 0.
    var weight = 0.0;
    if start != 0u && morph < words(start).y {
        weight = edited_weight(member.slot * STRIDE + morph, mixed_weight(member.slot, words(start + 1u + morph)));
    }
    weights[member.slot * STRIDE + morph] = weight;
}

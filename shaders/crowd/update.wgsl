// Follows crowd/apply, with a lane per slot. It empties the buckets, and runs each layer's time and fade on with the clock.
//
// The host clears OWN_INSTANCES when the caller's shader fills the instances.
// #import crowd/frame

// The frame, the buckets, and the changes.
var<storage> upload: array<vec4u>;
// The buckets, the list of instances, and each slot's clocks.
var<storage, read_write> work: array<vec4u>;
var<storage, read_write> instances: array<ArcposeInstance>;
var<storage, read_write> placements: array<ArcposePlacement>;

// The upper 32 bits of a product.
fn high_product(a: u32, b: u32) -> u32 {
    let low = vec2(a, b) & vec2(0xffffu);
    let high = vec2(a, b) >> vec2(16u);
    let middle = high.x * low.y + ((low.x * low.y) >> 16u);
    return high.x * high.y + (middle >> 16u) + ((low.x * high.y + (middle & 0xffffu)) >> 16u);
}

// A layer's time, `elapsed` seconds after it was set. Those, and a loop's cycles per second, have 32 bits on each
// side of the point. Whole cycles overflow and are gone, so a loop is as smooth after a year as at first.
fn time_after(elapsed: vec2u, clock: vec4u) -> f32 {
    let start = bitcast<f32>(clock.x);
    let period = bitcast<f32>(clock.y);
    let cycle = elapsed.y * clock.z + elapsed.x * clock.w + high_product(elapsed.x, clock.z);
    let clamped = clamp(to_seconds(elapsed) * bitcast<f32>(select(0u, clock.z, period == 0.0)), -1e30, 1e30);
    return start + select(f32(bitcast<i32>(cycle)) * TICK * period, clamped, period == 0.0);
}

const TICK = 1.0 / 4294967296.0;

fn clock_since(reading: vec2u) -> vec2u {
    return vec2(frame.clock.x - reading.x, frame.clock.y - reading.y - u32(frame.clock.x < reading.x));
}

fn to_seconds(ticks: vec2u) -> f32 {
    return f32(bitcast<i32>(ticks.y)) + f32(ticks.x) * TICK;
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let slot = group_number(group) * WORKGROUP + lane;
    if slot < BUCKET_TEXELS * frame.buckets {
        work[slot] = upload[FRAME_TEXELS + slot];
    }
    // Not the host's doing, since a frame can be recorded more than once, or dropped.
    if slot == 0u {
        let last = work[counter_address()];
        let step = max(to_seconds(clock_since(last.zw)), 0.0);
        work[counter_address()] = vec4(last.x + 1u, bitcast<u32>(step), frame.clock);
    }
    if slot >= frame.slots {
        return;
    }
    placements[slot].was_posed = placements[slot].posed;
    placements[slot].posed = 0u;
    if OWN_INSTANCES {
        let clocks = clocks_address(slot);
        // The clock's reading when the instance was set, how many layers it has, and the seconds of its fade.
        let since = work[clocks];
        let elapsed = clock_since(since.xy);
        for (var i = 0u; i < since.z; i++) {
            instances[slot].layers[i].time = time_after(elapsed, work[clocks + 1u + i]);
        }
        if since.w != 0u {
            let share = smoothstep(0.0, 1.0, to_seconds(elapsed) / bitcast<f32>(since.w));
            let weights = bitcast<vec4f>(work[clocks + CLOCK_FADE]) * (1.0 - share) + bitcast<vec4f>(work[clocks + CLOCK_FADE + 1u]) * share;
            instances[slot].layers[0].weight = weights.x;
            instances[slot].layers[1].weight = weights.y;
            instances[slot].layers[2].weight = weights.z;
            instances[slot].layers[3].weight = weights.w;
        }
    }
}

// Finding a time among the keys. src/compile/format.rs has the memory map.
//
// The host adds one of the sample/table files, and one of the common/textures files.

struct Cursor {
    // What to add to a track word's address to reach the record in force.
    row: u32,
    // How far through that segment the time is, from 0 to 1.
    u: f32,
    // How much u grows in a second.
    rate: f32,
}

fn floats(address: u32) -> vec4f {
    return bitcast<vec4f>(words(address));
}

struct TimelineHeader {
    keys: u32,
    stride: u32,
    start: f32,
    buckets_per_second: f32,
}

// The key that is in force at some time.
struct Found {
    // Texels from the first row to the key's.
    row: u32,
    // Seconds since the key, or 0 before it.
    elapsed: f32,
    // The key's rate, or 0 before it.
    rate: f32,
}

fn timeline_at(address: u32) -> TimelineHeader {
    let header = words(address);
    return TimelineHeader(header.x, header.y, bitcast<f32>(header.z), bitcast<f32>(header.w));
}

// No time, NaN included, leads outside the timeline.
fn find_key(timeline: u32, time: f32) -> Found {
    let header = timeline_at(timeline);
    let keys = timeline + 1u;
    let bucket = min(u32(clamp(time - header.start, 0.0, 2e18) * header.buckets_per_second), header.keys - 1u);
    // A key's texel holds its time and rate, and then the first and last keys of its bucket.
    var range = words(keys + bucket).zw;
    while range.x < range.y {
        let middle = (range.x + range.y + 1u) >> 1u;
        range = select(vec2(range.x, middle - 1u), vec2(middle, range.y), floats(keys + middle).x <= time);
    }
    let key = floats(keys + range.x);
    return Found(range.x * header.stride, clamp(time - key.x, 0.0, 2e18), select(key.y, 0.0, time < key.x));
}

fn seek(timeline: u32, time: f32) -> Cursor {
    let found = find_key(timeline, time);
    return Cursor(found.row, min(found.elapsed * found.rate, 1.0), found.rate);
}

// Finding a time among the keys. src/compile/table.rs describes the table.

struct Cursor {
    // Texels from a track's first record to the one in force.
    row: u32,
    // How far through that segment the time is, from 0 to 1.
    u: f32,
    // How much u grows in a second.
    rate: f32,
}

fn floats(address: u32) -> vec4f {
    return bitcast<vec4f>(words(address));
}

// No time, NaN included, leads outside the timeline.
fn seek(timeline: u32, time: f32) -> Cursor {
    let header = words(timeline);
    let entries = timeline + 1u;
    let elapsed = clamp(time - bitcast<f32>(header.z), 0.0, 2e18);
    var range = words(entries + min(u32(elapsed * bitcast<f32>(header.w)), header.x - 1u)).zw;
    while range.x < range.y {
        let middle = (range.x + range.y + 1u) >> 1u;
        range = select(vec2(range.x, middle - 1u), vec2(middle, range.y), floats(entries + middle).x <= time);
    }
    let key = floats(entries + range.x).xy;
    let u = min(clamp(time - key.x, 0.0, 2e18) * key.y, 1.0);
    return Cursor(range.x * header.y, u, select(key.y, 0.0, time < key.x));
}

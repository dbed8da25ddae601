// Results that are runs of three floats.

var<storage, read_write> results: array<f32>;

fn write_part(item: u32, part: u32, value: vec4f) {
    let first = item * TO_FLOATS + 3u * part;
    results[first] = value.x;
    results[first + 1u] = value.y;
    results[first + 2u] = value.z;
}

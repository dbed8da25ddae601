// Results that are whole vectors.

var<storage, read_write> results: array<vec4f>;

fn write_part(item: u32, part: u32, value: vec4f) {
    results[item * (TO_FLOATS / 4u) + part] = value;
}

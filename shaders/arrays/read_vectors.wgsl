// Input whose items are whole vectors.

var<storage> input: array<vec4f>;

fn read_part(item: u32, part: u32) -> vec4f {
    return input[item * (FROM_FLOATS / 4u) + part];
}

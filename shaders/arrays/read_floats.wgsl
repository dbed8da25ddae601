// Input whose items are runs of three floats.

var<storage> input: array<f32>;

fn read_part(item: u32, part: u32) -> vec4f {
    let first = item * FROM_FLOATS + 3u * part;
    return vec4(input[first], input[first + 1u], input[first + 2u], 0.0);
}

// Morph targets in a vertex shader, before `arcpose_skin`. `targets` is a mesh's `gpu::target_texture`.
//
//     let deltas = arcpose_morph_deltas(targets, vertex_index);
//     for (var i = deltas.x; i < deltas.y; i++) {
//         vertex = arcpose_morph(vertex, targets, i, weights[first_weight + arcpose_morph_of(targets, i)]);
//     }

fn arcpose_morph_texel(targets: texture_2d<u32>, index: u32) -> vec4u {
    let width = textureDimensions(targets).x;
    return textureLoad(targets, vec2(index % width, index / width), 0);
}

// The number of a vertex's first delta, and of the one after its last.
fn arcpose_morph_deltas(targets: texture_2d<u32>, vertex_index: u32) -> vec2u {
    return arcpose_morph_texel(targets, vertex_index).xy;
}

// The morph whose weight a delta follows.
fn arcpose_morph_of(targets: texture_2d<u32>, delta: u32) -> u32 {
    return arcpose_morph_texel(targets, 3u * delta).w;
}

// How much of the way from 0 to `weight` lies within `range`. In-betweens are deltas with ranges side by side.
fn arcpose_morph_ramp(weight: f32, range: vec2f) -> f32 {
    return clamp(weight, range.x, range.y) - clamp(0.0, range.x, range.y);
}

// `vertex` with one delta added, for that morph's `weight`. `arcpose_skin` normalises the directions.
fn arcpose_morph(vertex: ArcposeVertex, targets: texture_2d<u32>, delta: u32, weight: f32) -> ArcposeVertex {
    if weight == 0.0 {
        return vertex;
    }
    let position = bitcast<vec3f>(arcpose_morph_texel(targets, 3u * delta).xyz);
    let normal = bitcast<vec4f>(arcpose_morph_texel(targets, 3u * delta + 1u));
    let tangent = bitcast<vec4f>(arcpose_morph_texel(targets, 3u * delta + 2u));
    let factor = arcpose_morph_ramp(weight, vec2(normal.w, tangent.w));
    return ArcposeVertex(
        vertex.position + position * factor,
        vertex.normal + normal.xyz * factor,
        vertex.tangent + vec4(tangent.xyz * factor, 0.0),
    );
}

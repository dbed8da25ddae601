// Draws a lit crowd straight from its matrices, for `src/render`. It follows the library's source.

struct Scene {
    view_projection: mat4x4f,
    eye: vec3f,
    // The distance at which the haze is half way to hiding a figure.
    haze: f32,
}

struct Influence {
    joint: u32,
    weight: f32,
}

struct Influences {
    per_vertex: u32,
    list: array<Influence>,
}

struct Weights {
    first_slot: u32,
    per_slot: u32,
    list: array<f32>,
}

@group(0) @binding(0) var<uniform> scene: Scene;
@group(0) @binding(1) var<storage> matrices: array<mat3x4f>;
@group(0) @binding(2) var<storage> placements: array<ArcposePlacement>;
@group(0) @binding(3) var<storage> influences: Influences;
@group(0) @binding(4) var<storage> weights: Weights;
@group(0) @binding(5) var targets: texture_2d<u32>;

const SUN = vec3(-0.42, 0.8, 0.43);
// painter.rs clears to the same colour.
const GROUND = vec3(0.78, 0.8, 0.83);

struct Vertex {
    @builtin(vertex_index) index: u32,
    @builtin(instance_index) instance: u32,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) color: vec3f,
}

struct Surface {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) color: vec3f,
}

fn skinned(vertex: Vertex) -> ArcposeVertex {
    var blended = mat3x4f();
    for (var i = 0u; i < influences.per_vertex; i++) {
        let influence = influences.list[vertex.index * influences.per_vertex + i];
        blended += matrices[placements[vertex.instance].matrices + influence.joint] * influence.weight;
    }
    var morphed = ArcposeVertex(vertex.position, vertex.normal, vec4f());
    if weights.per_slot > 0u {
        let first = (vertex.instance - weights.first_slot) * weights.per_slot;
        let deltas = arcpose_morph_deltas(targets, vertex.index);
        for (var i = deltas.x; i < deltas.y; i++) {
            morphed = arcpose_morph(morphed, targets, i, weights.list[first + arcpose_morph_of(targets, i)]);
        }
    }
    return arcpose_skin(blended, morphed);
}

@vertex
fn figure(vertex: Vertex) -> Surface {
    let posed = skinned(vertex);
    // Pale materials take a hue of the instance's own.
    let hue = 0.42 + 0.36 * cos(6.2832 * (f32(vertex.instance) * 0.618 + vec3(0.03, 0.36, 0.69)));
    let paleness = smoothstep(0.45, 0.7, min(vertex.color.r, min(vertex.color.g, vertex.color.b)));
    let color = vertex.color * mix(vec3(1.0), hue, paleness);
    return Surface(scene.view_projection * vec4(posed.position, 1.0), posed.position, posed.normal, color);
}

// The figure, flattened onto the ground along the sun's rays.
@vertex
fn shadow(vertex: Vertex) -> Surface {
    let position = skinned(vertex).position;
    let fallen = position - SUN * (position.y / SUN.y);
    return Surface(scene.view_projection * vec4(fallen, 1.0), fallen, vec3f(), vec3f());
}

fn hazy(color: vec3f, position: vec3f) -> vec4f {
    let far = distance(position, scene.eye) / scene.haze;
    return vec4(mix(GROUND, color, exp2(-far * far * far)), 1.0);
}

@fragment
fn lit(surface: Surface) -> @location(0) vec4f {
    // A mesh without normals is shaded flat.
    let facet = cross(dpdy(surface.position), dpdx(surface.position));
    let normal = arcpose_direction(select(surface.normal, facet, dot(surface.normal, surface.normal) < 0.01));
    let light = 0.3 + 0.12 * normal.y + 0.85 * max(dot(normal, SUN), 0.0);
    return hazy(surface.color * light, surface.position);
}

@fragment
fn shaded(surface: Surface) -> @location(0) vec4f {
    return hazy(GROUND * 0.62, surface.position);
}

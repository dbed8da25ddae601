// Draws the ground, the houses, and the people with their shadows.

@group(0) @binding(2) var<storage> matrices: array<mat3x4f>;

const SUN = vec3(-0.42, 0.8, 0.43);
// painter.rs clears to the same colour.
const SKY = vec3(0.62, 0.72, 0.85);

struct Vertex {
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) color: vec3f,
    @location(3) weights: vec4f,
    @location(4) joints: vec4u,
    // From the draw's list.
    @location(5) slot: u32,
}

struct Surface {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    // Zero where the surface is shaded flat.
    @location(1) normal: vec3f,
    @location(2) color: vec3f,
}

fn surface_at(position: vec3f, normal: vec3f, color: vec3f) -> Surface {
    return Surface(camera.view_projection * vec4(position, 1.0), position, normal, color);
}

fn skinned(vertex: Vertex) -> ArcposeVertex {
    let j = placements[vertex.slot].matrices + vertex.joints;
    let blended = arcpose_blend(matrices[j.x], matrices[j.y], matrices[j.z], matrices[j.w], vertex.weights);
    return arcpose_skin(blended, ArcposeVertex(vertex.position, vertex.normal, vec4f()));
}

@vertex
fn person(vertex: Vertex) -> Surface {
    let posed = skinned(vertex);
    return surface_at(posed.position, posed.normal, vertex.color);
}

// The person, flattened onto the ground along the sun's rays.
@vertex
fn shadow(vertex: Vertex) -> Surface {
    let position = skinned(vertex).position;
    let fallen = position.xz - SUN.xz * (position.y - ground_height(position.xz)) / SUN.y;
    return surface_at(on_ground(fallen) + vec3(0.0, 0.03, 0.0), vec3(0.0, 1.0, 0.0), vec3f());
}

// The corner of a unit square that is vertex number `index` of its two triangles.
fn corner(index: u32) -> vec2f {
    return vec2f((vec2(0x32u, 0x2cu) >> vec2(index % 6u)) & vec2(1u));
}

// An instance for each row of a grid that reaches well past the town. painter.rs has the same number.
const GROUND_CELLS = 400u;

@vertex
fn ground(@builtin(vertex_index) index: u32, @builtin(instance_index) row: u32) -> Surface {
    let unit = (vec2(f32(index / 6u), f32(row)) + corner(index)) * (2.0 / f32(GROUND_CELLS)) - 1.0;
    // The cells are smallest in the middle, where the camera is.
    let xz = unit * (0.15 + 0.85 * unit * unit) * (0.5 * f32(BLOCKS) * BLOCK + 250.0);
    return surface_at(on_ground(xz), ground_normal(xz), vec3f());
}

fn ground_color(xz: vec2f) -> vec3f {
    let from_street = abs(xz - round(xz / BLOCK) * BLOCK);
    let in_town = max(abs(xz.x), abs(xz.y)) < 0.5 * (f32(BLOCKS) * BLOCK + STREET_WIDTH);
    let paved = in_town && min(from_street.x, from_street.y) < 0.5 * STREET_WIDTH;
    return select(vec3(0.16, 0.28, 0.1), vec3(0.42, 0.39, 0.35), paved);
}

// An instance for each block: four walls, then four slopes of a roof, of six vertices each.
@vertex
fn house(@builtin(vertex_index) index: u32, @builtin(instance_index) block: u32) -> Surface {
    let middle = (vec2(f32(block % BLOCKS), f32(block / BLOCKS)) + 0.5 - 0.5 * f32(BLOCKS)) * BLOCK;
    let luck = fract(f32(block) * vec3(0.618, 0.755, 0.57));
    let half_size = (BLOCK - STREET_WIDTH) * (0.25 + 0.14 * luck.xy);
    let eaves = 2.6 + 1.6 * luck.z;
    let at = corner(index);
    let angle = 1.5707964 * (f32(index / 6u) + at.x + 0.5);
    let outline = sign(vec2(cos(angle), sin(angle))) * half_size;
    // The walls go down into the ground, so that no slope shows a gap.
    var offset = vec3(outline.x, mix(-2.0, eaves, at.y), outline.y);
    var color = vec3(0.75, 0.62, 0.45) + 0.15 * luck;
    if index >= 24u {
        offset = mix(vec3(1.12 * outline.x, eaves, 1.12 * outline.y), vec3(0.0, eaves + 2.0, 0.0), at.y);
        color = vec3(0.35 + 0.2 * luck.y, 0.13, 0.08);
    }
    return surface_at(on_ground(middle) + offset, vec3f(), color);
}

fn shade(surface: Surface, color: vec3f) -> vec4f {
    let facet = cross(dpdy(surface.position), dpdx(surface.position));
    let normal = arcpose_direction(select(surface.normal, facet, dot(surface.normal, surface.normal) < 0.01));
    let light = 0.35 + 0.12 * normal.y + 0.75 * max(dot(normal, SUN), 0.0);
    let far = distance(surface.position, camera.eye) / 90.0;
    return vec4(mix(SKY, color * light, exp2(-far * far)), 1.0);
}

@fragment
fn lit(surface: Surface) -> @location(0) vec4f {
    return shade(surface, surface.color);
}

@fragment
fn lit_ground(surface: Surface) -> @location(0) vec4f {
    return shade(surface, ground_color(surface.position.xz));
}

@fragment
fn shaded_ground(surface: Surface) -> @location(0) vec4f {
    return shade(surface, 0.55 * ground_color(surface.position.xz));
}

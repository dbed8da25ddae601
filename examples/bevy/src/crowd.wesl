// Skins each vertex from arcpose's matrices. arcpose's library is appended to this source.

import bevy_pbr::render::{mesh_functions::get_tag, view_transformations::position_world_to_clip};

@group(constants::MATERIAL_BIND_GROUP) @binding(0) var<storage> matrices: array<mat3x4f>;
@group(constants::MATERIAL_BIND_GROUP) @binding(1) var<uniform> joints: vec4u;

struct Vertex {
    @builtin(instance_index) instance: u32,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) color: vec4f,
    @location(3) joints: vec4u,
    @location(4) weights: vec4f,
}

struct Surface {
    @builtin(position) clip: vec4f,
    @location(0) normal: vec3f,
    @location(1) color: vec3f,
}

@vertex
fn vertex(in: Vertex) -> Surface {
    let j = get_tag(in.instance) * joints.x + in.joints;
    let blended = arcpose_blend(matrices[j.x], matrices[j.y], matrices[j.z], matrices[j.w], in.weights);
    let posed = arcpose_skin(blended, ArcposeVertex(in.position, in.normal, vec4f()));
    return Surface(position_world_to_clip(posed.position), posed.normal, in.color.rgb);
}

@fragment
fn fragment(in: Surface) -> @location(0) vec4f {
    return vec4(in.color * (0.3 + 0.7 * max(dot(normalize(in.normal), vec3(-0.42, 0.8, 0.43)), 0.0)), 1.0);
}

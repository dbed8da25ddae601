// What the pose kernels share.
//
// The host sets MAT4 for 4x4 output, and SHEARED if any node has shear.

// src/compile/program.rs says what the fields hold.
struct Step {
    node: u32,
    links: u32,
    output: u32,
    shear: u32,
    inverse_bind: mat3x4f,
}

struct Rig {
    nodes: u32,
    steps: u32,
    rest_clip: u32,
    rest_tracks: u32,
    masks: u32,
    mask_count: u32,
    mask_stride: u32,
    // Rounds of pointer jumping that reach the root from the deepest node.
    jumps: u32,
}

@group(0) @binding(3) var<uniform> rig: Rig;
@group(0) @binding(4) var<uniform> few_steps: array<Step, 256>;
@group(0) @binding(5) var all_steps: texture_2d<u32>;
@group(0) @binding(6) var<storage> instances: array<ArcposeInstance>;
@group(0) @binding(7) var<storage, read_write> locals: array<ArcposeTransform>;
@group(0) @binding(8) var<storage, read_write> matrices: array<vec4f>;

const VECTORS = select(3u, 4u, MAT4);

fn step_from_texture(index: u32) -> Step {
    let at = vec2((index & 511u) << 2u, index >> 9u);
    let header = textureLoad(all_steps, at, 0);
    return Step(header.x, header.y, header.z, header.w, mat3x4(
        bitcast<vec4f>(textureLoad(all_steps, at + vec2(1u, 0u), 0)),
        bitcast<vec4f>(textureLoad(all_steps, at + vec2(2u, 0u), 0)),
        bitcast<vec4f>(textureLoad(all_steps, at + vec2(3u, 0u), 0)),
    ));
}

fn local_matrix(slot: u32, step: Step) -> mat3x4f {
    let local = arcpose_affine_from_transform(local_pose(slot, step.node));
    if SHEARED {
        return arcpose_affine_mul(local, mat3x4(floats(step.shear), floats(step.shear + 1u), floats(step.shear + 2u)));
    }
    return local;
}

// What the pose kernels share.
//
// The host sets MAT4 for 4x4 output, and SHEARED if any node has shear.

// The first texel of a step; three rows of its inverse bind matrix follow. src/compile/program.rs says
// what the fields hold.
struct Step {
    node: u32,
    links: u32,
    output: u32,
    shear: u32,
}

const LINK = 63u;
const SAVE_SHIFT = 6u;
const EXTRA = 1u << 12u;
const END = 1u << 13u;
const NO_OUTPUT = 0xffffffffu;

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
@group(0) @binding(4) var steps: Texels;
@group(0) @binding(5) var<storage> instances: array<ArcposeInstance>;
@group(0) @binding(6) var<storage, read_write> locals: array<ArcposeTransform>;
@group(0) @binding(7) var<storage, read_write> matrices: array<vec4f>;

const VECTORS = select(3u, 4u, MAT4);

fn step_texel(index: u32, part: u32) -> vec4u {
    return texel(steps, vec2(((index & 511u) << 2u) | part, index >> 9u));
}

fn step_at(index: u32) -> Step {
    let words = step_texel(index, 0u);
    return Step(words.x, words.y, words.z, words.w);
}

fn inverse_bind(index: u32) -> mat3x4f {
    return mat3x4(
        bitcast<vec4f>(step_texel(index, 1u)),
        bitcast<vec4f>(step_texel(index, 2u)),
        bitcast<vec4f>(step_texel(index, 3u)),
    );
}

fn local_matrix(slot: u32, step: Step) -> mat3x4f {
    let local = arcpose_affine_from_transform(local_pose(slot, step.node));
    if SHEARED {
        return arcpose_affine_mul(local, mat3x4(floats(step.shear), floats(step.shear + 1u), floats(step.shear + 2u)));
    }
    return local;
}

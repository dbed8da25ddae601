// Copies this frame's and last frame's matrices to where Bevy's vertex shaders look for them, with a workgroup for
// each mesh and a lane for each joint. It needs arcpose's WGSL library.
//
// Each frame's matrices take a dispatch of their own, since a device need not allow a fifth storage buffer.

struct Job {
    // The instance, and which of its matrices are the mesh's joints.
    slot: u32,
    first: u32,
    joints: u32,
    // The index of the mesh's first matrix in Bevy's buffers.
    destination: u32,
}

@group(0) @binding(0) var<storage> jobs: array<Job>;
@group(0) @binding(1) var<storage> placements: array<ArcposePlacement>;
@group(0) @binding(2) var<storage> matrices: array<mat3x4f>;
@group(0) @binding(3) var<storage, read_write> copies: array<mat4x4f>;

override PREVIOUS: bool;

const LANES = 32u;

fn columns(rows: mat3x4f) -> mat4x4f {
    return transpose(mat4x4(rows[0], rows[1], rows[2], vec4(0.0, 0.0, 0.0, 1.0)));
}

@compute @workgroup_size(LANES)
fn main(
    @builtin(workgroup_id) group: vec3u,
    @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) lane: u32,
) {
    for (var index = group.x; index < arrayLength(&jobs); index += groups.x) {
        let job = jobs[index];
        let placement = placements[job.slot];
        let first = select(placement.matrices, placement.previous, PREVIOUS) + job.first;
        for (var joint = lane; joint < job.joints; joint += LANES) {
            copies[job.destination + joint] = columns(matrices[first + joint]);
        }
    }
}

// The town's own kernels, in the order that they run. Each has a lane for every slot of the crowd.

struct Visible {
    count: atomic<u32>,
    slots: array<u32>,
}

struct Draw {
    indices: u32,
    instances: atomic<u32>,
    first_index: u32,
    base_vertex: i32,
    first_instance: u32,
}

@group(0) @binding(2) var<storage> boxes: array<ArcposeAabb>;
@group(0) @binding(3) var<storage, read_write> visible: Visible;
@group(0) @binding(4) var<storage, read_write> instances: array<ArcposeInstance>;
@group(0) @binding(5) var<storage, read_write> draws: array<Draw>;
@group(0) @binding(6) var<storage, read_write> lists: array<u32>;
@group(0) @binding(7) var<storage, read_write> goals: array<ArcposeGoal>;

// The boxes are last frame's. These metres allow for a frame's motion, and for shadows that fall into view.
const MARGIN = 1.5;

// Lists the slots whose boxes reach into the view. The crowd poses only those.
@compute @workgroup_size(64)
fn cull(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= arrayLength(&visible.slots) {
        return;
    }
    let aabb = boxes[id.x];
    // An empty slot's box is inside out.
    if aabb.min.x > aabb.max.x {
        return;
    }
    let rows = transpose(camera.view_projection);
    for (var side = 0u; side < 4u; side++) {
        let plane = rows[3] + rows[side / 2u] * select(1.0, -1.0, side % 2u == 1u);
        let innermost = select(aabb.min - MARGIN, aabb.max + MARGIN, plane.xyz > vec3(0.0));
        if dot(plane, vec4(innermost, 1.0)) < 0.0 {
            return;
        }
    }
    visible.slots[atomicAdd(&visible.count, 1u)] = id.x;
}

// Puts each root on the ground, and sets its goals: the ground on each side, for the feet, and the camera, for the head.
// A root is three rows, so its position is in their last column.
@compute @workgroup_size(64)
fn stand(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= arrayLength(&instances) {
        return;
    }
    let root = instances[id.x].root;
    let here = on_ground(vec2(root[0].w, root[2].w));
    instances[id.x].root[1].w = here.y;
    for (var foot = 0u; foot < 2u; foot++) {
        let xz = arcpose_affine_point(root, vec3(select(0.1, -0.1, foot == 1u), 0.0, 0.0)).xz;
        goals[3u * id.x + foot] = arcpose_ground(on_ground(xz), ground_normal(xz), 1.0);
    }
    goals[3u * id.x + 2u] = arcpose_goal(camera.eye, 1.0 - smoothstep(14.0, 22.0, distance(here, camera.eye)));
}

// Adds each posed slot to the draw of its character and level of detail.
@compute @workgroup_size(64)
fn list(@builtin(global_invocation_id) id: vec3u) {
    let slots = arrayLength(&placements);
    if id.x < slots && placements[id.x].posed != 0u {
        let draw = placements[id.x].character * LEVELS + placements[id.x].level;
        lists[draw * slots + atomicAdd(&draws[draw].instances, 1u)] = id.x;
    }
}

// What every stage is given: its program, and an instance's matrices, goals and state. src/compile/stages/mod.rs has
// the memory map.
//
// The host sets STAGE to the stage's place in the list, STAGE_LANES to the lanes of each instance, and GOALS and
// STATE_TEXELS to what each slot has. Lanes that share an instance must not read what another of them has written.
// #import common/level
// #import common/store

var<storage> instances: array<ArcposeInstance>;
var<storage, read_write> matrices: array<vec4f>;
// The goals of every slot, and then the state of every slot.
var<storage, read_write> stage_data: array<vec4u>;

struct Stage {
    // The texel where its program starts, or 0 if the level does not have it.
    program: u32,
    first_goal: u32,
    state: u32,
    key: u32,
}

// The instance that this lane works on, and its root. Its slot is NO_SLOT if there is none.
var<private> member: Member;
var<private> root: mat3x4f;
var<private> stage: Stage;

// Comes first. What it returns is `stage`, in a copy that barriers may depend on.
fn begin_stage(group: vec3u, lane: u32) -> Stage {
    let workload = workload_of(group);
    member = member_of(workload, (workload.group * WORKGROUP + lane) / STAGE_LANES);
    root = instances[select(member.slot, 0u, member.slot == NO_SLOT)].root;
    let places = (workload.level + LEVEL_STEPS + level_at(workload.level).steps + 1u) << 2u;
    let place = level_texel(places + STAGE);
    let own = Stage(select(places + place.x, 0u, place.x == 0u), place.y, place.z, place.w);
    stage = own;
    return own;
}

fn load_matrix(index: u32) -> mat3x4f {
    let first = (member.matrices + index) * select(3u, 4u, MAT4);
    if MAT4 {
        return arcpose_affine_from_mat4(mat4x4(matrices[first], matrices[first + 1u], matrices[first + 2u], matrices[first + 3u]));
    }
    return mat3x4(matrices[first], matrices[first + 1u], matrices[first + 2u]);
}

// Where the stage's goal number `index` is in `stage_data`.
fn goal_address(index: u32) -> u32 {
    return 3u * (member.slot * GOALS + stage.first_goal + index);
}

fn load_goal(address: u32) -> ArcposeGoal {
    let first = bitcast<vec4f>(stage_data[address]);
    let second = stage_data[address + 1u];
    return ArcposeGoal(first.xyz, saturate(first.w), bitcast<vec3f>(second.xyz), second.w, bitcast<vec4f>(stage_data[address + 2u]));
}

// Only a crowd has any, and only for a stage that asks.
fn has_state() -> bool {
    return STATE_TEXELS > 0u && stage.state != NO_STATE;
}

// Where the stage's state starts in `stage_data`.
fn state_address() -> u32 {
    let slots = arrayLength(&stage_data) / max(3u * GOALS + STATE_TEXELS, 1u);
    return 3u * GOALS * slots + member.slot * STATE_TEXELS + stage.state + 1u;
}

// Whether the state carries on: the same instance had the same parts in the frame just before, and has not been
// reset. If not, the stage starts it anew. One lane calls this, once.
fn resume_state() -> bool {
    let now = moment_of(member);
    let last = stage_data[state_address() - 1u];
    stage_data[state_address() - 1u] = vec4(now.epoch, now.frame, stage.key, 0u);
    return all(last.xyz == vec3(now.epoch, now.frame - 1u, stage.key));
}

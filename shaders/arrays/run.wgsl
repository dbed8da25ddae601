// A lane per item of a plain array: conversions, slerp of pairs, and a curve at many times.
//
// The host sets OPERATION, and for each of FROM and TO the form, its floats and its Euler order. It adds
// a file that reads items and one that writes them.
// #import common/dispatch
// #import arrays/velocity

const CONVERT = 0u;
const SLERP = 1u;
const CURVE = 2u;
const ANGULAR_VELOCITY = 3u;

const QUATERNION = 0u;
const MAT3 = 1u;
const ROWS = 2u;
const MAT4 = 3u;
const EULER = 4u;
const AXIS_ANGLE = 5u;

struct Job {
    count: u32,
    timeline: u32,
    word: u32,
    padding: u32,
}

var<uniform> job: Job;
var<storage> ends: array<vec4f>;
// Fractions or times.
var<storage> scalars: array<f32>;

// The result is not normalised.
fn read_rotation(item: u32) -> vec4f {
    let first = read_part(item, 0u);
    if FROM == QUATERNION {
        return first;
    } else if FROM == EULER {
        return arcpose_quat_from_euler(first.xyz, FROM_AXES, FROM_INTRINSIC);
    } else if FROM == AXIS_ANGLE {
        return arcpose_quat_from_axis_angle(first.xyz, first.w);
    }
    let m = mat3x3(first.xyz, read_part(item, 1u).xyz, read_part(item, 2u).xyz);
    if FROM == ROWS {
        return arcpose_quat_from_mat3(transpose(m));
    }
    return arcpose_quat_from_mat3(m);
}

fn write_rotation(item: u32, q: vec4f) {
    if TO == QUATERNION {
        write_part(item, 0u, arcpose_quat_normalize(q));
    } else if TO == EULER {
        write_part(item, 0u, vec4(arcpose_quat_to_euler(arcpose_quat_normalize(q), TO_AXES, TO_INTRINSIC), 0.0));
    } else if TO == AXIS_ANGLE {
        write_part(item, 0u, arcpose_quat_to_axis_angle(q));
    } else {
        var m = arcpose_quat_to_mat3(q);
        if TO == ROWS {
            m = transpose(m);
        }
        write_part(item, 0u, vec4(m[0], 0.0));
        write_part(item, 1u, vec4(m[1], 0.0));
        write_part(item, 2u, vec4(m[2], 0.0));
        if TO == MAT4 {
            write_part(item, 3u, vec4(0.0, 0.0, 0.0, 1.0));
        }
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let item = group_number(group) * WORKGROUP + lane;
    if item >= job.count {
        return;
    }
    if OPERATION == CONVERT {
        write_rotation(item, read_rotation(item));
    } else if OPERATION == SLERP {
        let start = arcpose_quat_normalize(read_part(item, 0u));
        write_rotation(item, arcpose_slerp(start, arcpose_quat_normalize(ends[item]), scalars[item]));
    } else if OPERATION == CURVE {
        write_rotation(item, rotation_at(job.word, seek(job.timeline, scalars[item])));
    } else {
        write_part(item, 0u, vec4(angular_velocity_at(job.word, seek(job.timeline, scalars[item])), 0.0));
    }
}

// Affine transforms as their upper three rows: a mat3x4f whose column i is row i.

const ARCPOSE_AFFINE_IDENTITY = mat3x4f(1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0);

// A local pose, applied as T * R * S.
struct ArcposeTransform {
    translation: vec3f,
    rotation: vec4f,
    scale: vec3f,
}

fn arcpose_affine(linear: mat3x3f, translation: vec3f) -> mat3x4f {
    return transpose(mat4x3(linear[0], linear[1], linear[2], translation));
}

// The rotation need not have unit length.
fn arcpose_affine_from_transform(pose: ArcposeTransform) -> mat3x4f {
    let turn = arcpose_quat_to_mat3(pose.rotation);
    let linear = mat3x3(turn[0] * pose.scale.x, turn[1] * pose.scale.y, turn[2] * pose.scale.z);
    return arcpose_affine(linear, pose.translation);
}

// The rotation about the line through `point` along `axis`.
fn arcpose_affine_about_line(point: vec3f, axis: vec3f, angle: f32) -> mat3x4f {
    let turn = arcpose_mat3_from_axis_angle(axis, angle);
    return arcpose_affine(turn, point - turn * point);
}

// Applies b, then a.
fn arcpose_affine_mul(a: mat3x4f, b: mat3x4f) -> mat3x4f {
    var rows = b * mat3x3(a[0].xyz, a[1].xyz, a[2].xyz);
    rows[0].w += a[0].w;
    rows[1].w += a[1].w;
    rows[2].w += a[2].w;
    return rows;
}

fn arcpose_affine_point(m: mat3x4f, point: vec3f) -> vec3f {
    return vec4(point, 1.0) * m;
}

fn arcpose_affine_linear(m: mat3x4f) -> mat3x3f {
    return transpose(mat3x3(m[0].xyz, m[1].xyz, m[2].xyz));
}

fn arcpose_affine_to_mat4(m: mat3x4f) -> mat4x4f {
    return transpose(mat4x4(m[0], m[1], m[2], vec4(0.0, 0.0, 0.0, 1.0)));
}

fn arcpose_affine_from_mat4(m: mat4x4f) -> mat3x4f {
    return transpose(mat4x3(m[0].xyz, m[1].xyz, m[2].xyz, m[3].xyz));
}

// The determinant times the inverse transpose.
fn arcpose_cofactors(m: mat3x3f) -> mat3x3f {
    return mat3x3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
}

// The root of the sum of the squared entries.
fn arcpose_mat3_size(m: mat3x3f) -> f32 {
    return sqrt(dot(m[0], m[0]) + dot(m[1], m[1]) + dot(m[2], m[2]));
}

// -1 for a mirror, else 1. A flattened matrix, whose determinant is rounding noise, is no mirror.
fn arcpose_handedness(m: mat3x3f) -> f32 {
    let cofactors = arcpose_cofactors(m);
    let noise = 1e-6 * arcpose_mat3_size(m) * arcpose_mat3_size(cofactors);
    return select(1.0, -1.0, dot(m[0], cofactors[0]) < -noise);
}

// A positive multiple of the inverse transpose. Zero scale is safe, and a mirror keeps normals
// outward. Pass what it gives through `arcpose_direction`.
fn arcpose_normal_matrix(m: mat3x3f) -> mat3x3f {
    return arcpose_cofactors(m) * arcpose_handedness(m);
}

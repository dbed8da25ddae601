// Skinning. Blend a vertex's joints into one matrix, linearly or as dual quaternions, and hand that
// to `arcpose_skin`. Weights must sum to 1.

struct ArcposeVertex {
    position: vec3f,
    normal: vec3f,
    // The bitangent's sign is in w.
    tangent: vec4f,
}

struct ArcposeAabb {
    min: vec3f,
    max: vec3f,
}

// A skinning matrix as a rigid motion, which is a dual quaternion, after a stretch.
struct ArcposeDual {
    real: vec4f,
    dual: vec4f,
    stretch: mat3x3f,
}

fn arcpose_skin(m: mat3x4f, vertex: ArcposeVertex) -> ArcposeVertex {
    let linear = arcpose_affine_linear(m);
    let handedness = arcpose_handedness(linear);
    return ArcposeVertex(
        arcpose_affine_point(m, vertex.position),
        arcpose_direction(arcpose_cofactors(linear) * vertex.normal) * handedness,
        vec4(arcpose_direction(linear * vertex.tangent.xyz), vertex.tangent.w * handedness),
    );
}

// Four influences of a linear blend. For 8 or 12, add up two or three of these.
fn arcpose_blend(a: mat3x4f, b: mat3x4f, c: mat3x4f, d: mat3x4f, weights: vec4f) -> mat3x4f {
    return a * weights.x + b * weights.y + c * weights.z + d * weights.w;
}

// Splits a matrix by polar decomposition. This is too slow to do per vertex: a `DualPass` does it
// once per joint. A mirror goes into the stretch, and so does all of a matrix that leaves only a line.
fn arcpose_dual_from_affine(m: mat3x4f) -> ArcposeDual {
    let linear = arcpose_affine_linear(m);
    var turn = linear * (arcpose_handedness(linear) / max(arcpose_mat3_size(linear), 1e-18));
    if arcpose_mat3_size(arcpose_cofactors(turn)) <= 1e-6 {
        turn = mat3x3(vec3(1.0, 0.0, 0.0), vec3(0.0, 1.0, 0.0), vec3(0.0, 0.0, 1.0));
    }
    // Newton's iteration with Frobenius scaling; cofactors stand in for the inverse.
    for (var i = 0; i < 7; i++) {
        let cofactors = arcpose_cofactors(turn);
        turn = turn * (1.0 / arcpose_mat3_size(turn)) + cofactors * (1.0 / arcpose_mat3_size(cofactors));
    }
    let real = arcpose_quat_from_mat3(turn * (sqrt(3.0) / arcpose_mat3_size(turn)));
    let dual = 0.5 * arcpose_quat_mul(vec4(m[0].w, m[1].w, m[2].w, 0.0), real);
    return ArcposeDual(real, dual, transpose(arcpose_quat_to_mat3(real)) * linear);
}

// Adds one influence to `sum`, which starts as `ArcposeDual()`. `heaviest` is the `real` of the
// vertex's heaviest joint.
fn arcpose_dual_add(sum: ArcposeDual, joint: ArcposeDual, weight: f32, heaviest: vec4f) -> ArcposeDual {
    let aligned = select(weight, -weight, dot(heaviest, joint.real) < 0.0);
    let stretch = sum.stretch + joint.stretch * weight;
    return ArcposeDual(sum.real + joint.real * aligned, sum.dual + joint.dual * aligned, stretch);
}

fn arcpose_dual_to_affine(sum: ArcposeDual) -> mat3x4f {
    let translation = arcpose_quat_mul(sum.dual, arcpose_quat_inverse(sum.real)).xyz * 2.0;
    return arcpose_affine(arcpose_quat_to_mat3(sum.real) * sum.stretch, translation);
}

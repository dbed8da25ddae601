// Making goals for inverse kinematics.

// A point of world space for a limb to reach, or for an aim to face.
fn arcpose_goal(position: vec3f, weight: f32) -> ArcposeGoal {
    return ArcposeGoal(position, weight, vec3(0.0), 0u, vec4(0.0));
}

// The ground under a foot, as a plane of world space through `point`.
fn arcpose_ground(point: vec3f, normal: vec3f, weight: f32) -> ArcposeGoal {
    return ArcposeGoal(point, weight, normal, 0u, vec4(0.0));
}

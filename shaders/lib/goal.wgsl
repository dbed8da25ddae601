// Goals for inverse kinematics, for a shader that sets them.

const ARCPOSE_GOAL_MODEL_SPACE = 1u;
const ARCPOSE_GOAL_POLE = 2u;
const ARCPOSE_GOAL_ROTATION = 4u;

// A goal of weight 0 changes nothing, so a zeroed one does not either.
struct ArcposeGoal {
    position: vec3f,
    weight: f32,
    // With ARCPOSE_GOAL_POLE, a point that a limb's middle joint lies towards. For a foot, the ground's normal.
    pole: vec3f,
    flags: u32,
    // With ARCPOSE_GOAL_ROTATION, the rotation of a limb's end.
    rotation: vec4f,
}

//! WGSL for the caller's own shaders.

/// The rotation toolkit, the structs of every buffer, skinning, and playback of baked textures.
///
/// Put it before or after your own source. It declares no binding and no entry point, and every name in
/// it starts with `arcpose_`, `Arcpose` or `ARCPOSE_`. `docs/rotations.md` and `docs/renderer.md` list them.
///
/// ```
/// let mine = "fn halfway(a: vec4f, b: vec4f) -> vec4f { return arcpose_slerp(a, b, 0.5); }";
/// let source = [arcpose::wgsl::LIBRARY, mine].concat();
/// assert!(naga::front::wgsl::parse_str(&source).is_ok());
/// ```
pub const LIBRARY: &str = concat!(
    include_str!("../shaders/lib/scalar.wgsl"),
    include_str!("../shaders/lib/quaternion.wgsl"),
    include_str!("../shaders/lib/interpolate.wgsl"),
    include_str!("../shaders/lib/convert.wgsl"),
    include_str!("../shaders/lib/euler.wgsl"),
    include_str!("../shaders/lib/affine.wgsl"),
    include_str!("../shaders/lib/instance.wgsl"),
    include_str!("../shaders/lib/skinning.wgsl"),
    include_str!("../shaders/lib/baked.wgsl"),
    include_str!("../shaders/lib/placement.wgsl"),
    include_str!("../shaders/lib/goal.wgsl"),
);

/// Functions for morph targets, for goals, and for a crowd's texture of matrices. They need [`LIBRARY`], and follow
/// its rules.
///
/// ```
/// use arcpose::wgsl::{EXTRAS, LIBRARY};
///
/// let mine = "fn look(eye: vec3f) -> ArcposeGoal { return arcpose_goal(eye, 1.0); }";
/// assert!(naga::front::wgsl::parse_str(&[LIBRARY, EXTRAS, mine].concat()).is_ok());
/// ```
pub const EXTRAS: &str = concat!(
    include_str!("../shaders/extras/morph.wgsl"),
    include_str!("../shaders/extras/goals.wgsl"),
    include_str!("../shaders/extras/matrix_texture.wgsl"),
);

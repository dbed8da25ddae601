//! WGSL for the caller's own shaders.

macro_rules! files {
    ($($folder:literal: $($name:literal),+;)+) => {
        concat!($($(include_str!(concat!("../shaders/", $folder, "/", $name, ".wgsl"))),+),+)
    };
}

macro_rules! library {
    () => {
        files! {
            "lib": "scalar", "quaternion", "interpolate", "convert", "euler", "affine", "instance", "skinning", "baked";
            "lib": "placement", "goal";
        }
    };
}

macro_rules! extras {
    () => {
        files! { "extras": "morph", "goals", "matrix_texture"; }
    };
}

/// The whole public library: the rotation toolkit, the structs of every buffer, skinning, morph targets, goals, and
/// playback of baked textures.
///
/// Put it before or after your own source. It declares no binding and no entry point, and every name in
/// it starts with `arcpose_`, `Arcpose` or `ARCPOSE_`. `docs/rotations.md` and `docs/renderer.md` list them.
///
/// ```
/// let mine = "fn look(a: vec3f, b: vec3f) -> ArcposeGoal { return arcpose_goal(mix(a, b, 0.5), 1.0); }";
/// let source = [arcpose::wgsl::SOURCE, mine].concat();
/// assert!(naga::front::wgsl::parse_str(&source).is_ok());
/// ```
pub const SOURCE: &str = concat!(library!(), extras!());

/// The first part of [`SOURCE`], for programs that join it to [`EXTRAS`] themselves.
pub const LIBRARY: &str = library!();

/// The second part of [`SOURCE`], which needs [`LIBRARY`].
pub const EXTRAS: &str = extras!();

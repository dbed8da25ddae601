// Playback of a bone texture that `arcpose bake` wrote. docs/baking.md gives the layout.

// A clip's entry in the manifest.
struct ArcposeBakedClip {
    first_frame: u32,
    frame_count: u32,
    fps: f32,
    // Seconds from the first frame to the clip's end.
    duration: f32,
    // 1 if the manifest says `looping`: the last frame then leads back to the first.
    looping: u32,
}

// The matrix of `joint` in one frame of the atlas, which has `joints` joints.
fn arcpose_baked_frame(atlas: texture_2d<f32>, joints: u32, frame: u32, joint: u32) -> mat3x4f {
    let width = textureDimensions(atlas).x;
    let first = (frame * joints + joint) * 3u;
    let at = vec2(first % width, first / width);
    return mat3x4(
        textureLoad(atlas, at, 0),
        textureLoad(atlas, at + vec2(1u, 0u), 0),
        textureLoad(atlas, at + vec2(2u, 0u), 0),
    );
}

// The matrix of `joint` at `time` seconds after the clip's first frame, blended between two frames.
// A looping clip wraps the time, and any other clamps it.
fn arcpose_baked(atlas: texture_2d<f32>, joints: u32, clip: ArcposeBakedClip, joint: u32, time: f32) -> mat3x4f {
    let looping = clip.looping != 0u;
    let wrapped = arcpose_wrap(time, clip.duration, select(ARCPOSE_CLAMP, ARCPOSE_LOOP, looping));
    let position = max(wrapped, 0.0) * clip.fps;
    let last = max(clip.frame_count, 1u) - 1u;
    let frame = min(u32(position), last);
    let next = select(frame + 1u, select(last, 0u, looping), frame == last);
    // The clip may end part of the way through its last interval.
    let span = clamp(clip.duration * clip.fps - f32(frame), 1e-6, 1.0);
    let u = min((position - f32(frame)) / span, 1.0);
    return arcpose_baked_frame(atlas, joints, clip.first_frame + frame, joint) * (1.0 - u)
        + arcpose_baked_frame(atlas, joints, clip.first_frame + next, joint) * u;
}

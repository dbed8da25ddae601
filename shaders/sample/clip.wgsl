// One clip at one time. src/compile/format.rs has the memory map.
//
// The host sets SECOND_CURSOR, OWN_CURSORS and SCALED to what the clips need.
// #import common/level
// #import sample/curves

struct Directory {
    clip_count: u32,
    mask_count: u32,
    masks: u32,
    padding: u32,
}

@group(0) @binding(3) var<uniform> directory: Directory;

struct ClipEntry {
    tracks: u32,
    first_timeline: u32,
    second_timeline: u32,
    duration: f32,
    rest: u32,
    family: u32,
}

struct Playhead {
    // The blocks of the clip and of the skeleton that it was made for.
    tracks: u32,
    rest: u32,
    time: f32,
    // The cursors in the clip's two busiest timelines. Rows count from the start of the table.
    rows: vec2u,
    fractions: vec2f,
}

// A clip that is unknown, or was made for another kind of skeleton, gives the rest pose.
fn clip_entry(clip: u32) -> ClipEntry {
    let address = CLIPS + min(clip, directory.clip_count - 1u) * CLIP_ENTRY_TEXELS;
    let first = words(address);
    let second = words(address + 1u);
    if clip >= directory.clip_count || second.y != level.family {
        return ClipEntry(level.rest, EMPTY_TIMELINE, EMPTY_TIMELINE, 0.0, level.rest, level.family);
    }
    return ClipEntry(first.x, first.y, first.z, bitcast<f32>(first.w), second.x, second.y);
}

fn start_clip(layer: ArcposeLayer) -> Playhead {
    let clip = clip_entry(layer.clip);
    let time = arcpose_wrap(layer.time, clip.duration, layer.flags & WRAP_MASK);
    let first = seek(clip.first_timeline, time);
    var second = Cursor();
    if SECOND_CURSOR {
        second = seek(clip.second_timeline, time);
    }
    return Playhead(clip.tracks, level.rest, time, clip.tracks + vec2(first.row, second.row), vec2(first.u, second.u));
}

// `playhead`, or where `resting` holds, the character's rest pose.
fn or_rest(playhead: Playhead, resting: bool) -> Playhead {
    var result = playhead;
    result.tracks = select(playhead.tracks, level.rest, resting);
    result.rest = select(playhead.rest, level.rest, resting);
    return result;
}

fn cursor_of(playhead: Playhead, word: u32, timeline: u32) -> Cursor {
    let which = word >> CURSOR_SHIFT;
    if OWN_CURSORS && which == OWN_CURSOR {
        let own = seek(playhead.tracks + timeline, playhead.time);
        return Cursor(playhead.tracks + own.row, own.u, 0.0);
    }
    // A constant has no slope, so any u serves it.
    let second = SECOND_CURSOR && which == 2u;
    let still = select(playhead.tracks, playhead.rest, (word & AT_REST) != 0u);
    let row = select(select(playhead.rows.x, playhead.rows.y, second), still, which == 0u);
    return Cursor(row, select(playhead.fractions.x, playhead.fractions.y, second), 0.0);
}

// The rotation is not normalised.
fn sample_clip(playhead: Playhead, node: u32) -> ArcposeTransform {
    // The words of the translation, the rotation and the scale, and the address of their own timelines.
    let tracks = words(playhead.tracks + node);
    var timelines = vec4u();
    if OWN_CURSORS {
        timelines = words(playhead.tracks + tracks.w);
    }
    var scale = vec3(1.0);
    if SCALED {
        scale = vector_at(tracks.z, cursor_of(playhead, tracks.z, timelines.z));
    }
    let translation = vector_at(tracks.x, cursor_of(playhead, tracks.x, timelines.x));
    return ArcposeTransform(translation, rotation_at(tracks.y, cursor_of(playhead, tracks.y, timelines.y)), scale);
}

// The pose at time 0 of the playhead's clip.
fn first_frame(playhead: Playhead, node: u32) -> ArcposeTransform {
    let address = playhead.tracks + level.nodes + 1u + 3u * node;
    return ArcposeTransform(floats(address).xyz, floats(address + 1u), floats(address + 2u).xyz);
}

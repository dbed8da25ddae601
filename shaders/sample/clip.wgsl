// One clip at one time. src/compile/format.rs has the memory map.
//
// The host sets SECOND_CURSOR, OWN_CURSORS and SCALED to what the clips need, and EXACT and COMPRESSED to the
// kinds of track that they have. It sets SHARED_CLIPS where a clip may have been made for another skeleton.
// #import common/level
// #import sample/curves
// #import sample/quantized

struct Directory {
    clip_count: u32,
    mask_count: u32,
    masks: u32,
    padding: u32,
}

var<uniform> directory: Directory;

struct ClipEntry {
    tracks: u32,
    first_timeline: u32,
    second_timeline: u32,
    duration: f32,
    rest: u32,
    family: u32,
    quantized: u32,
    weights: u32,
}

struct Playhead {
    // The blocks of the clip and of the skeleton that it was made for.
    tracks: u32,
    rest: u32,
    time: f32,
    // The cursors in the clip's two busiest timelines. Rows count from the start of the table.
    rows: vec2u,
    fractions: vec2f,
    reading: Reading,
}

// A clip that is unknown, or was made for another kind of skeleton, gives the rest pose.
fn clip_entry(clip: u32) -> ClipEntry {
    let address = CLIPS + min(clip, directory.clip_count - 1u) * CLIP_ENTRY_TEXELS;
    let first = words(address);
    let second = words(address + 1u);
    if clip >= directory.clip_count || second.y != level.family {
        return ClipEntry(level.rest, EMPTY_TIMELINE, EMPTY_TIMELINE, 0.0, level.rest, level.family, 0u, 0u);
    }
    return ClipEntry(first.x, first.y, first.z, bitcast<f32>(first.w), second.x, second.y, second.z, second.w);
}

fn start_clip(layer: ArcposeLayer) -> Playhead {
    let clip = clip_entry(layer.clip);
    let time = arcpose_wrap(layer.time, clip.duration, layer.flags & WRAP_MASK);
    var first = Cursor();
    var second = Cursor();
    var reading = Reading();
    if EXACT {
        first = seek(clip.first_timeline, time);
    }
    if SECOND_CURSOR {
        second = seek(clip.second_timeline, time);
    }
    if COMPRESSED {
        reading = start_reading(clip.quantized, time);
    }
    let rows = clip.tracks + vec2(first.row, second.row);
    return Playhead(clip.tracks, select(level.rest, clip.rest, SHARED_CLIPS), time, rows, vec2(first.u, second.u), reading);
}

// `playhead`, or where `resting` holds, the character's rest pose.
fn or_rest(playhead: Playhead, resting: bool) -> Playhead {
    var result = playhead;
    result.tracks = select(playhead.tracks, level.rest, resting);
    result.rest = select(playhead.rest, level.rest, resting);
    result.reading.tracks = select(playhead.reading.tracks, 0u, resting);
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

fn sample_exact(playhead: Playhead, node: u32) -> ArcposeTransform {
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

// The address of a node's pose at time 0 in the exact tracks of a block.
fn first_frame_of(tracks: u32, node: u32) -> u32 {
    return tracks + level.nodes + 1u + 3u * node;
}

// Gives the character its own bone lengths. src/compile/skeleton.rs says how.
fn fitted(pose: ArcposeTransform, playhead: Playhead, node: u32) -> ArcposeTransform {
    if !SHARED_CLIPS {
        return pose;
    }
    let source = floats(first_frame_of(playhead.rest, node));
    let own = floats(first_frame_of(level.rest, node));
    let translation = own.xyz + (pose.translation - source.xyz) * (own.w / source.w);
    return ArcposeTransform(select(translation, pose.translation, playhead.rest == level.rest), pose.rotation, pose.scale);
}

// The rotation is not normalised.
fn sample_clip(playhead: Playhead, node: u32) -> ArcposeTransform {
    var pose = ArcposeTransform();
    if EXACT {
        pose = sample_exact(playhead, node);
    }
    if COMPRESSED {
        pose = sample_quantized(playhead.reading, node, first_frame_of(playhead.rest, node), pose);
    }
    return fitted(pose, playhead, node);
}

// The pose at time 0 of the playhead's clip.
fn first_frame(playhead: Playhead, node: u32) -> ArcposeTransform {
    let address = first_frame_of(playhead.tracks, node);
    var pose = ArcposeTransform();
    if EXACT {
        pose = ArcposeTransform(floats(address).xyz, floats(address + 1u), floats(address + 2u).xyz);
    }
    if COMPRESSED {
        pose = sample_quantized(first_reading(playhead.reading.tracks), node, address, pose);
    }
    return fitted(pose, playhead, node);
}

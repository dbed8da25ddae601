// One clip at one time.
//
// The host sets SECOND_CURSOR, OWN_CURSORS and SCALED to what the rig needs.

const CLIPS = 2u;

struct Playhead {
    // The address of the clip's tracks.
    tracks: u32,
    time: f32,
    // The cursors in the clip's two busiest timelines.
    rows: vec2u,
    fractions: vec2f,
}

fn start_clip(layer: ArcposeLayer) -> Playhead {
    let header = words(CLIPS + min(layer.clip, rig.rest_clip));
    let time = arcpose_wrap(layer.time, bitcast<f32>(header.z), layer.flags & 3u);
    let first = seek(header.x, time);
    var second = Cursor();
    if SECOND_CURSOR {
        second = seek(header.y, time);
    }
    return Playhead(header.w, time, vec2(first.row, second.row), vec2(first.u, second.u));
}

fn cursor_of(playhead: Playhead, word: u32, timeline: u32) -> Cursor {
    let which = word >> 30u;
    if OWN_CURSORS && which == 3u {
        return seek(timeline, playhead.time);
    }
    // A constant has no slope, so any u serves it.
    let second = SECOND_CURSOR && which == 2u;
    let row = select(select(playhead.rows.x, playhead.rows.y, second), 0u, which == 0u);
    return Cursor(row, select(playhead.fractions.x, playhead.fractions.y, second), 0.0);
}

// The rotation is not normalised.
fn sample_clip(playhead: Playhead, node: u32) -> ArcposeTransform {
    let tracks = words(playhead.tracks + node);
    var timelines = vec4u();
    if OWN_CURSORS {
        timelines = words(tracks.w);
    }
    var scale = vec3(1.0);
    if SCALED {
        scale = vector_at(tracks.z, cursor_of(playhead, tracks.z, timelines.z));
    }
    let translation = vector_at(tracks.x, cursor_of(playhead, tracks.x, timelines.x));
    return ArcposeTransform(translation, rotation_at(tracks.y, cursor_of(playhead, tracks.y, timelines.y)), scale);
}

fn first_frame(tracks: u32, node: u32) -> ArcposeTransform {
    let address = tracks + rig.nodes + 1u + 3u * node;
    return ArcposeTransform(floats(address).xyz, floats(address + 1u), floats(address + 2u).xyz);
}

// Local poses from an instance's first layer alone.

var<private> playhead: Playhead;

fn start_instance(slot: u32) {
    playhead = start_clip(instances[slot].layers[0]);
}

fn local_pose(slot: u32, node: u32) -> ArcposeTransform {
    return sample_clip(playhead, node);
}

// Local poses from an instance's first layer alone.

fn local_pose(member: Member, node: u32) -> ArcposeTransform {
    return sample_clip(current_layer(0u).playhead, node);
}

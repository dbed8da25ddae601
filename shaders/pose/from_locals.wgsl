// Local poses from the buffer that sample_locals.wgsl, and perhaps the caller, has written.

fn start_instance(slot: u32) {}

fn local_pose(slot: u32, node: u32) -> ArcposeTransform {
    if node < rig.nodes {
        return locals[slot * rig.nodes + node];
    }
    return ArcposeTransform(vec3(0.0), ARCPOSE_QUAT_IDENTITY, vec3(1.0));
}

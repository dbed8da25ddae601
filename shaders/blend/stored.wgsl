// Local poses from the buffer that store_locals.wgsl, and perhaps the caller, has written.

var<storage> locals: array<ArcposeTransform>;

fn local_pose(member: Member, node: u32) -> ArcposeTransform {
    if node < level.nodes {
        return locals[member.locals + node];
    }
    return ArcposeTransform(vec3(0.0), ARCPOSE_QUAT_IDENTITY, vec3(1.0));
}

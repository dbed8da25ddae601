// The boxes of a batch. A slot that is culled keeps its last one.

fn store_box(index: u32, member: Member, posed: ArcposeAabb) {
    if member.slot != NO_SLOT {
        boxes[member.slot] = posed;
    }
}

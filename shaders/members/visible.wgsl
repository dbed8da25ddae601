// The caller's list of visible slots. The host sets CULLED when it applies.

struct Visible {
    count: u32,
    slots: array<u32>,
}

var<storage> visible: Visible;

// The slot at `index` among the visible ones of the first `slots`, or NO_SLOT.
fn visible_slot(index: u32, slots: u32) -> u32 {
    var slot = index;
    if CULLED {
        let count = min(visible.count, arrayLength(&visible.slots));
        slot = select(NO_SLOT, visible.slots[min(index, arrayLength(&visible.slots) - 1u)], index < min(count, slots));
    }
    return select(NO_SLOT, slot, slot < slots);
}

// What is found once for an instance: the order of its layers, and a playhead for each.
//
// The host sets LAYERS to the most that a kernel mixes: 4, or 1, or 0 if it reads stored local poses. It clears
// ALL_MODES when every layer is a blend layer with no mask, and MASKS when there are no masks.
// #import sample/clip

var<storage> instances: array<ArcposeInstance>;

const LEAST_WEIGHT = 1e-6;

// The layers that have weight, blend layers first.
struct Order {
    count: u32,
    blends: u32,
    // 1 if a node may be left without blend weight, and so in need of its rest pose.
    gaps: u32,
    // Two bits for each, with its index in the instance; or RESTING, for the rest pose alone.
    indices: u32,
}

const RESTING = 0x100u;

struct Layer {
    playhead: Playhead,
    weight: f32,
    mode: u32,
    // The address of its mask's weights.
    mask: u32,
}

fn order_of(slot: u32) -> Order {
    if LAYERS < 4u {
        return Order(LAYERS, LAYERS, 0u, 0u);
    }
    let given = instances[slot].layers;
    let weights = vec4(given[0].weight, given[1].weight, given[2].weight, given[3].weight);
    let flags = vec4(given[0].flags, given[1].flags, given[2].flags, given[3].flags);
    let used = weights > vec4(0.0);
    let blends = ((flags >> vec4(MODE_SHIFT)) & vec4(MODE_MASK)) == vec4(ARCPOSE_BLEND);
    let faint = dot(select(vec4(0.0), weights, used & blends), vec4(1.0)) < LEAST_WEIGHT;
    if !ALL_MODES && faint {
        return Order(1u, 1u, 0u, RESTING);
    }
    // Bit i marks a blend layer and bit 4 + i any other, so the lowest bit is always the next layer.
    let bits = select(vec4(0u), select(vec4(16u, 32u, 64u, 128u), vec4(1u, 2u, 4u, 8u), blends), used);
    let first = bits.x | bits.y | bits.z | bits.w;
    let second = first & (first - 1u);
    let third = second & (second - 1u);
    let indices = firstTrailingBit(vec4(first, second, third, third & (third - 1u))) & vec4(3u);
    let masked = any(used & blends & ((flags >> vec4(MASK_SHIFT)) != vec4(0u)));
    let gaps = u32(ALL_MODES && (faint || masked));
    return Order(countOneBits(first), countOneBits(first & 15u), gaps, dot(indices, vec4(1u, 4u, 16u, 64u)));
}

// `mask` is 1 + its index. An unknown one, or one of another kind of skeleton, counts as none.
fn mask_address(mask: u32) -> u32 {
    let ones = level.rest + SKELETON_TEXELS * (level.nodes + 1u);
    if ALL_MODES && MASKS && mask - 1u < directory.mask_count {
        // The address of its weights, and its family.
        let entry = words(directory.masks + mask - 1u);
        return select(ones, entry.x, entry.y == level.family);
    }
    return ones;
}

// Layer number `i` in `order`.
fn start_layer(slot: u32, order: Order, i: u32) -> Layer {
    var given = instances[slot].layers[(order.indices >> (2u * i)) & 3u];
    if order.indices == RESTING {
        given = ArcposeLayer(level.rest_clip, 0.0, 1.0, 0u);
    }
    let mode = (given.flags >> MODE_SHIFT) & MODE_MASK;
    return Layer(start_clip(given), given.weight, mode, mask_address(given.flags >> MASK_SHIFT));
}

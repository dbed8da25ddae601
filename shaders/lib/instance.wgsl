// Instances, for a shader that fills a batch's instance buffer.

const ARCPOSE_CLAMP = 0u;
const ARCPOSE_LOOP = 1u;
const ARCPOSE_PING_PONG = 2u;

const ARCPOSE_BLEND = 0u;
const ARCPOSE_OVERRIDE = 1u;
const ARCPOSE_ADDITIVE = 2u;
const ARCPOSE_ADDITIVE_FROM_REST = 3u;

const ARCPOSE_NO_MASK = 0xffffu;

// A layer of weight 0 is unused, so a zeroed one is too.
struct ArcposeLayer {
    // An unknown clip plays the rest pose.
    clip: u32,
    time: f32,
    weight: f32,
    // Bits 0 and 1: the wrap mode. Bits 2 and 3: the layer mode. Bits 16 up: 1 + the mask, or 0.
    flags: u32,
}

struct ArcposeInstance {
    root: mat3x4f,
    layers: array<ArcposeLayer, 4>,
}

fn arcpose_layer(clip: u32, time: f32, weight: f32, wrap: u32, mode: u32, mask: u32) -> ArcposeLayer {
    return ArcposeLayer(clip, time, weight, wrap | (mode << 2u) | ((mask + 1u) << 16u));
}

// One clip, with no other layer.
fn arcpose_instance(root: mat3x4f, clip: u32, time: f32, wrap: u32) -> ArcposeInstance {
    let unused = ArcposeLayer();
    return ArcposeInstance(root, array(ArcposeLayer(clip, time, 1.0, wrap), unused, unused, unused));
}

// The time within a clip. In f32 a clock loses precision after some minutes: keep `time` small.
fn arcpose_wrap(time: f32, duration: f32, wrap: u32) -> f32 {
    let period = max(select(duration, 2.0 * duration, wrap == ARCPOSE_PING_PONG), 1e-20);
    // A GPU divides by a reciprocal, so x / x can fall short of 1. Rounding forgives that, and `floor` would not.
    let offset = time - round(time / period) * period;
    let cycle = clamp(select(offset, offset + period, offset < 0.0), 0.0, period);
    let wrapped = select(cycle, period - cycle, cycle > duration);
    return select(wrapped, min(time, duration), wrap == ARCPOSE_CLAMP);
}

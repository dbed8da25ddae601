//! What the host sends a crowd's kernels, and which of those it has to choose from.
//!
//! ```text
//! upload    Frame | a Bucket for each level of detail | a Change for each slot that has one | the layers
//!           of those after the first
//! work      a Bucket for each level | the visible instances, bucket after bucket | which half of the matrices
//!           this frame has | the clocks of each slot
//! ```
//!
//! Both are arrays of texels. A frame is one upload, however many instances have changed.

use std::mem::offset_of;

use bytemuck::{Pod, Zeroable};

use super::features::ClipFeatures;
use super::layouts::RawLayer;
use crate::compile::format::shared_constants;
use crate::compile::{Texel, Uses};
use crate::crowd::{Library, Member, Playback};
use crate::request::{Instance, Layer, Wrap};

const TEXEL: usize = size_of::<Texel>();

shared_constants! {
    CONSTANTS:
    FRAME_TEXELS = (size_of::<Frame>() / TEXEL) as u32;
    CHANGE_TEXELS = (size_of::<Change>() / TEXEL) as u32;
    CHANGE_ROOT = (offset_of!(Change, root) / TEXEL) as u32;
    CHANGE_SINCE = (offset_of!(Change, since) / TEXEL) as u32;
    CHANGE_LAYER = (offset_of!(Change, first_layer) / TEXEL) as u32;
    LAYER_TEXELS = (size_of::<TimedLayer>() / TEXEL) as u32;
    BUCKET_TEXELS = (size_of::<Bucket>() / TEXEL) as u32;
    /// A slot's clocks are the texel that starts with [`Change::since`], and a [`LayerClock`] for each layer.
    CLOCK_TEXELS = 1 + Instance::MAX_LAYERS as u32;
    /// These count words.
    BUCKET_WORDS = size_of::<Bucket>() as u32 / 4;
    BUCKET_FIRST = offset_of!(Bucket, first) as u32 / 4;
    BUCKET_ROOM = offset_of!(Bucket, room) as u32 / 4;
    BUCKET_COUNT = offset_of!(Bucket, count) as u32 / 4;
    BUCKET_MATRICES = offset_of!(Bucket, matrices) as u32 / 4;
    BUCKET_STRIDE = offset_of!(Bucket, stride) as u32 / 4;
    /// The most instances in a list for skinning, which must fit the smallest uniform buffer.
    MOST_LISTED = 4092;
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Frame {
    /// As [`ticks`] gives it.
    pub clock: [u32; 2],
    /// One more than the highest slot that has been in use, or that has a change.
    pub slots: u32,
    pub changes: u32,
    pub buckets: u32,
    /// The matrices in each half of their buffer.
    pub half: u32,
    /// Where the list of instances and the clocks start in the buffer of work.
    pub list: u32,
    pub clocks: u32,
}

/// The instances of one level of detail.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Bucket {
    /// The level's address.
    pub level: u32,
    /// Where they start in the list, how many there are, and how many of those have been found visible.
    pub first: u32,
    pub room: u32,
    pub count: u32,
    /// The first workgroup that takes them, for each [`LanesFor`](super::LanesFor).
    pub first_groups: [u32; 4],
    /// Where their matrices start within a half, and the room for each instance. They lie in the order of the list,
    /// so that neighbouring lanes write neighbouring memory.
    pub matrices: u32,
    pub stride: u32,
    pub padding: [u32; 2],
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct RawPlacement {
    pub matrices: u32,
    pub previous: u32,
    pub count: u32,
    pub locals: u32,
    pub character: u32,
    pub level: u32,
    pub posed: u32,
    pub was_posed: u32,
    pub bucket: u32,
    /// The address of its level, and of the one that it was last computed at.
    pub level_address: u32,
    pub posed_level: u32,
    /// Its place in its bucket, if nothing is culled.
    pub rank: u32,
}

/// All of one slot, but for its layers after the first. Most instances have none of those.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Change {
    slot: u32,
    bucket: u32,
    is_fresh: u32,
    rank: u32,
    character: u32,
    level_number: u32,
    outputs: u32,
    level_address: u32,
    root: [[f32; 4]; 3],
    /// The crowd's clock when the instance was set.
    since: [u32; 2],
    layer_count: u32,
    /// The index of its second layer, among those that follow the changes.
    more_layers: u32,
    first_layer: TimedLayer,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct TimedLayer {
    layer: RawLayer,
    clock: LayerClock,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct LayerClock {
    /// The layer's time when it was set, within one period.
    start: f32,
    /// Seconds after which it repeats, or 0 if it never does.
    period: f32,
    /// Periods per second, as [`ticks`] gives them; or if there is no period, the bits of its speed.
    rate: [u32; 2],
}

/// `value` with 32 bits on each side of the point, the fraction first. Multiples of 2³² are dropped.
#[inline]
pub(crate) fn ticks(value: f64) -> [u32; 2] {
    const ONE: f64 = (1_u64 << 32) as f64;
    // On many targets `floor` is a call.
    if (0.0..ONE / 2.0).contains(&value) {
        let ticks = (value * ONE) as i64;
        return [ticks as u32, (ticks >> 32) as u32];
    }
    let whole = value.floor();
    [((value - whole) * ONE) as u32, if whole.abs() < 1e18 { whole as i64 as u32 } else { 0 }]
}

impl Change {
    /// With all its layers.
    pub const MOST_BYTES: usize = size_of::<Self>() + (Instance::MAX_LAYERS - 1) * size_of::<TimedLayer>();

    pub fn empty(slot: u32) -> Self {
        Self { slot, is_fresh: 1, character: u32::MAX, ..Self::zeroed() }
    }

    /// The address and the number of matrices are those of the member's level of detail. Layers after the first go to
    /// `more`.
    #[inline]
    pub fn new(
        library: &Library,
        (slot, is_fresh): (u32, bool),
        member: &Member,
        playback: &Playback,
        [level_address, outputs]: [u32; 2],
        more: &mut Vec<TimedLayer>,
    ) -> Self {
        let (layers, more_layers) = (playback.instance.layers(), more.len() as u32);
        let timed = |layer: &Layer| TimedLayer::new(layer, library.clips[layer.clip].duration);
        let first_layer = match layers.split_first() {
            None => TimedLayer::at_rest(library.rest_clip(member.character)),
            Some((first, others)) => {
                more.extend(others.iter().map(timed));
                timed(first)
            }
        };
        Self {
            slot,
            bucket: member.level,
            is_fresh: is_fresh.into(),
            rank: member.rank,
            character: member.character,
            level_number: member.level_number,
            outputs,
            level_address,
            root: playback.instance.root_rows,
            since: ticks(playback.since),
            layer_count: layers.len() as u32,
            more_layers,
            first_layer,
        }
    }
}

impl TimedLayer {
    fn at_rest(clip: u32) -> Self {
        Self { layer: RawLayer { clip, ..RawLayer::zeroed() }, clock: LayerClock::zeroed() }
    }

    #[inline]
    fn new(layer: &Layer, duration: f32) -> Self {
        let raw = RawLayer::new(layer, duration);
        if layer.speed == 0.0 || layer.wrap != Wrap::Clamp && duration <= 0.0 {
            return Self { layer: raw, clock: LayerClock { start: raw.time, ..LayerClock::zeroed() } };
        }
        Self {
            layer: RawLayer { flags: raw.flags | layer.wrap as u32, ..raw },
            clock: LayerClock::new(layer, duration),
        }
    }
}

impl LayerClock {
    #[inline]
    fn new(layer: &Layer, duration: f32) -> Self {
        let period = match layer.wrap {
            Wrap::Clamp => {
                let (start, speed) = (layer.time.clamp(-1e30, 1e30) as f32, layer.speed.clamp(-1e20, 1e20));
                return Self { start, period: 0.0, rate: [speed.to_bits(), 0] };
            }
            Wrap::Loop => duration,
            Wrap::PingPong => 2.0 * duration,
        };
        let rate = ticks(f64::from(layer.speed) / f64::from(period));
        Self { start: Wrap::Loop.apply(layer.time, period), period, rate }
    }
}

/// One of the few sets of pose kernels that a crowd compiles ahead. A frame takes the first that will do.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tier {
    pub clips: ClipFeatures,
    /// Whether it takes traversals of any length and any number of registers.
    pub any_skeleton: bool,
}

const SLERP: Uses = Uses::CONSTANT.union(Uses::LINEAR);
const CIRCULAR: Uses = SLERP.union(Uses::CIRCULAR).union(Uses::SECOND_CURSOR);

/// Slerp with no scale; slerp; compressed clips; both; circular blending; and everything.
pub(crate) const TIERS: [Tier; 6] = [
    Tier::new(SLERP, false).unscaled(),
    Tier::new(SLERP, false),
    Tier::new(Uses::COMPRESSED, false),
    Tier::new(SLERP.union(Uses::COMPRESSED).union(Uses::SECOND_CURSOR), false),
    Tier::new(CIRCULAR, false),
    Tier::new(Uses::EXACT.union(Uses::COMPRESSED), true),
];

impl Tier {
    /// The registers of the other tiers: enough for a person or an animal. It is more than
    /// [`ClipFeatures::fit_one_lane`] allows, so on hardware every tier has a lane per joint.
    pub const REGISTERS: usize = 4;

    const fn new(uses: Uses, any_skeleton: bool) -> Self {
        let clips = ClipFeatures {
            rotations: uses,
            translations: uses,
            scales: uses,
            scaled: true,
            sheared: any_skeleton,
            masked: true,
            layered_table: false,
        };
        Self { clips, any_skeleton }
    }

    const fn unscaled(self) -> Self {
        Self { clips: ClipFeatures { scales: Uses::NONE, scaled: false, ..self.clips }, ..self }
    }
}

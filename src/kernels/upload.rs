//! What the host sends a crowd's kernels.
//!
//! ```text
//! upload    Frame | a Bucket for each level of detail | a Change for each slot that has one | the layers
//!           of those after the first
//! work      a Bucket for each level | the visible instances, bucket after bucket | the count of frames, with
//!           the time step | the clocks of each slot
//! ```
//!
//! Both are arrays of texels. A frame is one upload, however many instances have changed.

use std::mem::offset_of;

use bytemuck::{Pod, Zeroable};

use super::clock::{TimedLayer, ticks};
use crate::compile::Texel;
use crate::compile::format::shared_constants;
use crate::crowd::{Crowd, Member};
use crate::request::{Instance, Layer};

const TEXEL: usize = size_of::<Texel>();

shared_constants! {
    CONSTANTS:
    FRAME_TEXELS = (size_of::<Frame>() / TEXEL) as u32;
    CHANGE_TEXELS = (size_of::<Change>() / TEXEL) as u32;
    CHANGE_ROOT = (offset_of!(Change, root) / TEXEL) as u32;
    CHANGE_SINCE = (offset_of!(Change, since) / TEXEL) as u32;
    CHANGE_LAYER = (offset_of!(Change, first_layer) / TEXEL) as u32;
    LAYER_TEXELS = (size_of::<TimedLayer>() / TEXEL) as u32;
    /// A slot's clocks are the texel that starts with [`Change::since`], one for each layer, one for its epoch, and two
    /// for the weights of a fade.
    CLOCK_EPOCH = 1 + Instance::MAX_LAYERS as u32;
    CLOCK_FADE = CLOCK_EPOCH + 1;
    CLOCK_TEXELS = CLOCK_FADE + 2;
    /// See [`Change::layers`].
    MORE_SHIFT = 3;
    /// The most instances in a list for skinning, which must fit the smallest uniform buffer.
    MOST_LISTED = 4092;
}

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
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
    /// An instance forgets its last frame when this changes.
    epoch: u32,
    rank: u32,
    character: u32,
    level_number: u32,
    outputs: u32,
    level_address: u32,
    root: [[f32; 4]; 3],
    /// The crowd's clock when the instance was set.
    since: [u32; 2],
    /// Its number of layers, and above that the index of the second among those that follow the changes.
    layers: u32,
    /// If this is not 0, the weights at the start and at the end of the fade follow its last layer.
    fade_seconds: f32,
    first_layer: TimedLayer,
}

impl Change {
    /// With all its layers, and a fade.
    pub const MOST_BYTES: usize = size_of::<Self>() + Instance::MAX_LAYERS * size_of::<TimedLayer>();

    pub fn empty(slot: u32) -> Self {
        Self { slot, character: u32::MAX, ..Self::zeroed() }
    }

    /// The address and the number of matrices are those of the member's level of detail. Layers after the first go to
    /// `more`.
    #[inline]
    pub fn new(
        crowd: &Crowd,
        (slot, epoch): (u32, u32),
        member: &Member,
        [level_address, outputs]: [u32; 2],
        more: &mut Vec<TimedLayer>,
    ) -> Self {
        let (library, playback) = (&crowd.library, &crowd.playbacks[slot as usize]);
        let (layers, more_layers) = (playback.instance.layers(), more.len() as u32);
        let timed = |layer: &Layer| {
            TimedLayer::new(layer, library.clips.at(layer.clip).map_or(0.0, |(_, clip)| clip.duration))
        };
        let first_layer = match layers.split_first() {
            None => TimedLayer::at_rest(library.rest_clip(member.character)),
            Some((first, others)) => {
                more.extend(others.iter().map(timed));
                timed(first)
            }
        };
        let fade_seconds =
            if crowd.fades.is_empty() || layers.is_empty() { 0.0 } else { playback.fade.seconds };
        if fade_seconds > 0.0 {
            let to = std::array::from_fn(|index| layers.get(index).map_or(0.0, |layer| layer.weight));
            more.push(bytemuck::cast([playback.fade.from, to]));
        }
        Self {
            slot,
            bucket: member.level,
            epoch,
            rank: member.rank,
            character: member.character,
            level_number: member.level_number,
            outputs,
            level_address,
            root: playback.instance.root_rows,
            since: ticks(playback.since),
            layers: layers.len() as u32 | more_layers << MORE_SHIFT,
            fade_seconds,
            first_layer,
        }
    }
}

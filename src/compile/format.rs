//! The memory map of a table: an array of 16-byte texels, which the CPU reads as a slice and a GPU as a texture.
//! An address counts texels. `src/cpu/vector/sample` and `shaders/sample` are the two readers.
//!
//! ```text
//! table     EMPTY_TIMELINE    a timeline of one key, which stands in for an absent one
//!           IDENTITY_SHEAR    three rows
//!           CLIPS             a ClipEntry for each clip
//!           Directory::masks  a MaskEntry for each mask
//!           blocks            skeletons, clips and masks, in any order
//!           LONGEST_RECORD    texels that a reader may fetch and discard
//!
//! clip      0                 NodeWords for each node
//!           n                 the first frame: a translation, a rotation and a scale for each node
//!           4n                constants, and each timeline followed by a row for each of its keys
//!           last              compressed tracks, which `quantized.rs` maps; without exact ones, these alone
//!
//! skeleton  0                 the rest pose, as a clip with no tracks
//!           4n                the rest pose again, as three constant records for each node
//!           10n               a mask of ones, and then three rows for each node that has shear
//!
//! timeline  0                 TimelineHeader
//!           1                 TimelineKey for each key
//!
//! row       a record for each track of the timeline, side by side; `records.rs` describes them
//! mask      a weight for each node, four to a texel
//! ```
//!
//! n is the number of nodes plus one, since every block ends with a node that is always the identity.
//! Addresses in a clip count from its start, so a clip can lie anywhere. A part that the clip does not move
//! points into the block of its skeleton.

use bytemuck::{Pod, Zeroable};
use glam::DVec4;

/// Declares constants for Rust, and lists them in `$list` for the kernels.
macro_rules! shared_constants {
    ($list:ident: $($(#[$doc:meta])* $name:ident = $value:expr;)+) => {
        $($(#[$doc])*
        #[cfg_attr(not(any(feature = "wgpu30", feature = "wgpu31")), allow(dead_code, reason = "some are for kernels alone"))]
        pub const $name: u32 = $value;)+

        /// The constants above, for the start of a kernel.
        #[cfg_attr(not(any(feature = "wgpu30", feature = "wgpu31")), allow(dead_code, reason = "it is for kernels alone"))]
        pub const $list: &[(&str, u32)] = &[$((stringify!($name), $name)),+];
    };
}
pub(crate) use shared_constants;

shared_constants! {
    CONSTANTS:
    EMPTY_TIMELINE = 0;
    IDENTITY_SHEAR = 2;
    CLIPS = 5;
    CLIP_ENTRY_TEXELS = (size_of::<ClipEntry>() / size_of::<Texel>()) as u32;
    /// The texels for each node that come before a skeleton's mask of ones.
    SKELETON_TEXELS = 10;

    /// A track word has the address of the track's first record in its low bits.
    ADDRESS_MASK = (1 << KIND_SHIFT) - 1;
    /// Then one of the kinds below.
    KIND_SHIFT = 26;
    KIND_MASK = 7;
    /// Then a flag: the address counts from the skeleton's block, not the clip's.
    AT_REST = 1 << 29;
    /// Then the cursor that finds its row: 0 for a constant, or 1 or 2 for the clip's two busiest timelines.
    CURSOR_SHIFT = 30;
    /// The cursor of a track whose timeline is searched for it alone.
    OWN_CURSOR = 3;

    /// A straight line or a slerp. Holds and steps are lines with no slope.
    KIND_LINEAR = 0;
    KIND_NLERP = 1;
    KIND_CUBIC = 2;
    KIND_SQUAD = 3;
    /// Circular blending with each continuity.
    KIND_CIRCULAR_1 = 4;
    KIND_CIRCULAR_2 = 5;
    KIND_CIRCULAR_3 = 6;
}

/// The texels in the longest record.
pub const LONGEST_RECORD: usize = 7;

/// The order of a node's tracks wherever three stand together.
pub const TRANSLATION: usize = 0;
pub const ROTATION: usize = 1;
pub const SCALE: usize = 2;

/// Four words, each a u32 or the bits of an f32.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct Texel(pub [u32; 4]);

impl Texel {
    #[inline(always)]
    pub fn floats(&self) -> &[f32; 4] {
        bytemuck::cast_ref(&self.0)
    }
}

impl From<DVec4> for Texel {
    fn from(value: DVec4) -> Self {
        Self(value.as_vec4().to_array().map(f32::to_bits))
    }
}

/// The `T` that starts at `address`.
#[inline(always)]
pub fn read<T: Pod>(texels: &[Texel], address: u32) -> &T {
    bytemuck::from_bytes(bytemuck::cast_slice(
        &texels[address as usize..][..size_of::<T>() / size_of::<Texel>()],
    ))
}

/// How many entries a table can hold.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Directory {
    pub clip_count: u32,
    pub mask_count: u32,
    /// The address of the first [`MaskEntry`].
    pub masks: u32,
    pub padding: u32,
}

impl Directory {
    pub fn new(clips: usize, masks: usize) -> Self {
        let (clip_count, mask_count) = (clips as u32, masks as u32);
        Self { clip_count, mask_count, masks: Self::clip(clip_count), padding: 0 }
    }

    /// The address of a clip's entry.
    #[inline(always)]
    pub fn clip(index: u32) -> u32 {
        CLIPS + index * CLIP_ENTRY_TEXELS
    }

    /// The address of the first block.
    pub fn end(&self) -> u32 {
        self.masks + self.mask_count
    }
}

/// Where the parts of a clip lie in the table.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct ClipEntry {
    /// The clip's block; or its skeleton's, if it has no exact track.
    pub tracks: u32,
    /// Its two busiest timelines.
    pub timelines: [u32; 2],
    /// In seconds.
    pub duration: f32,
    /// The block of the skeleton that it was made for.
    pub rest: u32,
    /// Which skeletons can play it: those of the same family. An unused entry has family 0.
    pub family: u32,
    /// Its compressed tracks, or 0. They take the place of the others.
    pub quantized: u32,
    /// Its weight tracks, or for a rest pose the morphs, as `weights.rs` has them; or 0.
    pub weights: u32,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct MaskEntry {
    /// The mask's block.
    pub weights: u32,
    /// As in a [`ClipEntry`].
    pub family: u32,
    pub padding: [u32; 2],
}

/// Where one node's tracks lie in a clip.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct NodeWords {
    /// A track word for the translation, the rotation and the scale.
    pub tracks: [u32; 3],
    /// The address of a texel with the timeline of each track that has [`OWN_CURSOR`].
    pub timelines: u32,
}

/// The span of a timeline is cut into as many equal buckets as it has keys, and a reader bisects within one.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct TimelineHeader {
    pub keys: u32,
    /// Texels in each row.
    pub stride: u32,
    /// The time of the first key.
    pub start: f32,
    pub buckets_per_second: f32,
}

/// Key number i of a timeline, and its bucket number i.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct TimelineKey {
    pub time: f32,
    /// How fast the position grows after this key, per second.
    pub rate: f32,
    /// The first and the last key that a time in the bucket can select.
    pub low: u32,
    pub high: u32,
}

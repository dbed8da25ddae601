//! The packed table: an array of 16-byte texels that the CPU reads as a slice and the GPU as a texture.
//! `shaders/sample/` and `src/cpu/` are its two readers.
//!
//! | Item | Texels |
//! |---|---|
//! | Timeline | key count, texels per row, first time, buckets per second; then an entry for each key; then a row for each key |
//! | Timeline entry `i` | time, 1 / span, and the first and last key that a time in bucket `i` can select |
//! | Clip | its two busiest timelines, duration, address of its tracks |
//! | Tracks of a clip | for each node, three track words and the address of their three timelines; then for each node, its first frame as translation, rotation and scale |
//! | Row | for one key of a timeline, the record of every track on that timeline, side by side |
//! | Record | one segment of one track; see `records.rs` |
//!
//! The rest pose is stored as one more clip, and every clip has one more node, which is the identity.

use std::ops::{BitOr, BitOrAssign};

use bytemuck::{Pod, Zeroable};
use glam::DVec4;

use super::records::Source;
use super::timeline::push_timeline;
use crate::curve::RotationTrack;
use crate::error::{Result, check_limit};

/// Four words, each a u32 or the bits of an f32.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(16))]
pub(crate) struct Texel(pub [u32; 4]);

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

/// A track word: the address of the track's first record, its [`Kind`], and its cursor.
pub(crate) mod word {
    pub const ADDRESS_BITS: u32 = 26;
    pub const CURSOR_SHIFT: u32 = 30;
    /// Cursor 0 is a constant and 1 and 2 are the clip's busiest timelines. This one is searched for
    /// the track alone.
    pub const OWN_CURSOR: u32 = 3;
}

/// What a track's records hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A straight line or a slerp. Holds and steps are lines with no slope.
    Linear = 0,
    Nlerp = 1,
    Cubic = 2,
    Squad = 3,
    Circular1 = 4,
    Circular2 = 5,
    Circular3 = 6,
}

/// The code paths that some tracks need, so that a kernel can leave the others out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Uses(u16);

impl Uses {
    /// Nothing but the rest value.
    pub const NONE: Self = Self(0);
    pub const CONSTANT: Self = Self(1);
    pub const LINEAR: Self = Self(1 << 1);
    pub const NLERP: Self = Self(1 << 2);
    pub const CUBIC: Self = Self(1 << 3);
    pub const SQUAD: Self = Self(1 << 4);
    pub const CIRCULAR: Self = Self(1 << 5);
    /// The power time map of published circular blending.
    pub const POWER: Self = Self(1 << 6);
    pub const SECOND_CURSOR: Self = Self(1 << 7);
    pub const OWN_CURSOR: Self = Self(1 << 8);

    #[inline(always)]
    pub fn any(self, of: Self) -> bool {
        self.0 & of.0 != 0
    }
}

impl BitOr for Uses {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Uses {
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub texels: Vec<Texel>,
    /// The most rounds that the search of any timeline takes.
    pub search_rounds: u32,
}

impl Table {
    /// The address of the first clip.
    pub const CLIPS: u32 = 2;
    /// The longest record. A reader may fetch this much at any record, and discard the excess.
    pub const LONGEST_RECORD: usize = 7;

    /// A table that starts with a timeline of one key, which stands in for absent ones.
    pub fn new() -> Self {
        Self { texels: vec![Texel([1, 0, 0, 0]), Texel::default()], search_rounds: 0 }
    }

    /// Checks that a track word can address this many texels.
    pub fn check_size(texels: u64) -> Result<()> {
        let size = size_of::<Texel>() as u64;
        check_limit("bytes of compiled clips", texels.saturating_mul(size), size << word::ADDRESS_BITS)
    }

    /// Appends `count` zero texels and returns their address.
    pub fn reserve(&mut self, count: usize) -> Result<u32> {
        let address = self.texels.len();
        Self::check_size(address as u64 + count as u64)?;
        self.texels.try_reserve(count).map_err(std::io::Error::from)?;
        self.texels.resize(address + count, Texel::default());
        Ok(address as u32)
    }

    pub fn push(&mut self, texels: &[Texel]) -> Result<u32> {
        let address = self.reserve(texels.len())?;
        self.texels[address as usize..].copy_from_slice(texels);
        Ok(address)
    }

    /// Appends a timeline and the rows of `tracks`, which all have its times. Returns the timeline's
    /// address, and each track's word (without a cursor) and needs.
    pub(super) fn push_tracks(
        &mut self,
        times: &[f32],
        tracks: &[Source<'_>],
    ) -> Result<(u32, Vec<(u32, Uses)>)> {
        let stride: usize = tracks.iter().map(|track| track.record_len()).sum();
        let timeline = push_timeline(self, times, stride as u32)?;
        let mut address = self.reserve(stride.saturating_mul(times.len()))? as usize;
        let mut packed = Vec::with_capacity(tracks.len());
        for track in tracks {
            let mut uses = Uses::NONE;
            for key in 0..times.len() {
                uses |=
                    track.write_record(key, &mut self.texels[address + key * stride..][..track.record_len()]);
            }
            packed.push((address as u32 | (track.kind() as u32) << word::ADDRESS_BITS, uses));
            address += track.record_len();
        }
        Ok((timeline, packed))
    }

    pub fn finish(&mut self) -> Result<()> {
        self.reserve(Self::LONGEST_RECORD)?;
        self.texels.shrink_to_fit();
        Ok(())
    }
}

/// One rotation track on its own.
#[derive(Clone, Debug)]
pub(crate) struct CurveTable {
    pub table: Table,
    pub timeline: u32,
    pub word: u32,
    pub uses: Uses,
}

impl CurveTable {
    pub fn new(track: &RotationTrack) -> Result<Self> {
        let mut table = Table::new();
        let (timeline, packed) = table.push_tracks(track.times(), &[Source::Rotation(track)])?;
        table.finish()?;
        Ok(Self { table, timeline, word: packed[0].0, uses: packed[0].1 })
    }
}

//! Shares out a frame's list, matrices and workgroups among levels of detail.

use std::mem::offset_of;

use bytemuck::{Pod, Zeroable, bytes_of};

use super::sizes::{WORKGROUP, stage_lanes};
use crate::compile::Texel;
use crate::compile::format::shared_constants;
use crate::compile::level::Level;
use crate::crowd::Library;

shared_constants! {
    CONSTANTS:
    BUCKET_TEXELS = (size_of::<Bucket>() / size_of::<Texel>()) as u32;
    /// These count words.
    BUCKET_WORDS = size_of::<Bucket>() as u32 / 4;
    BUCKET_FIRST = offset_of!(Bucket, first) as u32 / 4;
    BUCKET_POPULATION = offset_of!(Bucket, population) as u32 / 4;
    BUCKET_COUNT = offset_of!(Bucket, count) as u32 / 4;
    BUCKET_MATRICES = offset_of!(Bucket, matrices) as u32 / 4;
    BUCKET_STRIDE = offset_of!(Bucket, stride) as u32 / 4;
}

/// What a kernel has a lane for, from which it follows how many workgroups each level takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LanesFor {
    /// As the hierarchy kernel's shape has it.
    Hierarchy = 0,
    Nodes = 1,
    Matrices = 2,
    /// As [`stage_lanes`] gives them.
    Stages = 3,
}

/// The instances of one level of detail.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Bucket {
    /// The level's address.
    pub level: u32,
    /// Where they start in the list, how many there are, and how many of those have been found visible.
    pub first: u32,
    pub population: u32,
    pub count: u32,
    /// The first workgroup that takes them, for each [`LanesFor`].
    pub first_groups: [u32; 4],
    /// Where their matrices start within a half, and how many each instance takes. They lie in the order of the list,
    /// so that neighbouring lanes write neighbouring memory.
    pub matrices: u32,
    pub stride: u32,
    pub padding: [u32; 2],
}

/// What each instance of one level takes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LevelSize {
    nodes: u32,
    pub outputs: u32,
    stage_lanes: u32,
    /// The instances in a workgroup of the hierarchy kernel.
    per_group: u32,
}

impl LevelSize {
    pub fn new(level: &Level, per_joint: bool) -> Self {
        Self {
            nodes: level.nodes,
            outputs: level.outputs,
            stage_lanes: if level.stages > 0 { stage_lanes(per_joint) } else { 0 },
            per_group: if per_joint { level.per_group } else { WORKGROUP },
        }
    }

    /// The workgroups that `count` instances take, for each [`LanesFor`].
    pub fn groups(&self, count: u32) -> [u32; 4] {
        let of = |lanes: u32| (u64::from(count) * u64::from(lanes)).div_ceil(WORKGROUP.into()) as u32;
        [count.div_ceil(self.per_group), of(self.nodes), of(self.outputs), of(self.stage_lanes)]
    }
}

/// What every frame needs of each of a crowd's levels, side by side: its address, its stride and its size.
#[derive(Debug, Default)]
pub(crate) struct Buckets(Vec<Option<(u32, u32, LevelSize)>>);

impl Buckets {
    pub fn of(library: &Library, per_joint: bool) -> Self {
        let levels = (0..library.levels.end() as u32).map(|index| {
            let (_, level) = library.levels.at(index)?;
            let stride = library.characters[level.character].stride as u32;
            Some((level.address, stride, LevelSize::new(&level.record, per_joint)))
        });
        Self(levels.collect())
    }

    /// The address of a level that has instances, and its number of matrices.
    pub fn level(&self, index: u32) -> [u32; 2] {
        let (address, _, size) = self.0[index as usize].expect("a level that has instances is not removed");
        [address, size.outputs]
    }

    /// Appends a bucket for each level. Returns the workgroups that they all take, if every instance is visible.
    pub fn push(&self, populations: &[Vec<u32>], bytes: &mut Vec<u8>) -> [u32; 4] {
        let mut next = Bucket::zeroed();
        for (level, slots) in self.0.iter().zip(populations) {
            let population = slots.len() as u32;
            let Some((level, stride, size)) = *level else {
                // No workgroup comes to a bucket that starts where the next does. But a dispatch in rows has a few
                // too many, which fall to the last bucket: it has no instances, and any level will do for it.
                bytes.extend_from_slice(bytes_of(&next));
                continue;
            };
            bytes.extend_from_slice(bytes_of(&Bucket { level, population, stride, ..next }));
            (next.level, next.first, next.matrices) =
                (level, next.first + population, next.matrices + population * stride);
            next.first_groups.iter_mut().zip(size.groups(population)).for_each(|(first, own)| *first += own);
        }
        next.first_groups
    }
}

//! Shares out a frame's list, matrices and workgroups among a crowd's levels of detail.

use bytemuck::{Zeroable, bytes_of};

use super::pose::Shape;
use crate::crowd::Library;
use crate::kernels::LanesFor;
use crate::kernels::crowd::Bucket;
use crate::kernels::sizes::{WORKGROUP, goal_lanes};

/// What every frame needs of each level, side by side.
#[derive(Debug, Default)]
pub(super) struct Buckets {
    levels: Vec<Option<Sizes>>,
}

/// One level's address, and what each of its instances takes.
#[derive(Clone, Copy, Debug)]
struct Sizes {
    address: u32,
    stride: u32,
    nodes: u32,
    outputs: u32,
    goal_lanes: u32,
    /// The instances in a workgroup of the hierarchy kernel.
    per_group: u32,
}

impl Buckets {
    pub fn of(library: &Library, shape: Shape) -> Self {
        let levels = (0..library.levels.end() as u32).map(|index| {
            let (_, level) = library.levels.at(index)?;
            Some(Sizes {
                address: level.address,
                stride: library.characters[level.character].room as u32,
                nodes: level.record.nodes,
                outputs: level.record.outputs,
                goal_lanes: if level.record.stages > 0 { goal_lanes(shape == Shape::PerJoint) } else { 0 },
                per_group: if shape == Shape::PerJoint { level.record.per_group } else { WORKGROUP },
            })
        });
        Self { levels: levels.collect() }
    }

    /// The address of a level that has instances, and its number of matrices.
    pub fn level(&self, index: u32) -> [u32; 2] {
        let sizes = self.levels[index as usize].expect("a level that has instances is not removed");
        [sizes.address, sizes.outputs]
    }

    /// Appends a bucket for each level. Returns the workgroups that they all take, if every instance is visible.
    pub fn push(&self, populations: &[Vec<u32>], bytes: &mut Vec<u8>) -> [u32; 4] {
        let mut next = Bucket::zeroed();
        for (sizes, slots) in self.levels.iter().zip(populations) {
            let room = slots.len() as u32;
            let Some(Sizes { address, stride, nodes, outputs, goal_lanes, per_group }) = *sizes else {
                // No workgroup comes to a bucket that starts where the next does. But a dispatch in rows has a few
                // too many, which fall to the last bucket: it has no instances, and any level will do for it.
                bytes.extend_from_slice(bytes_of(&next));
                continue;
            };
            bytes.extend_from_slice(bytes_of(&Bucket { level: address, room, stride, ..next }));
            (next.level, next.first, next.matrices) =
                (address, next.first + room, next.matrices + room * stride);
            next.first_groups[LanesFor::Hierarchy as usize] += room.div_ceil(per_group);
            next.first_groups[LanesFor::Nodes as usize] += (room * nodes).div_ceil(WORKGROUP);
            next.first_groups[LanesFor::Matrices as usize] += (room * outputs).div_ceil(WORKGROUP);
            next.first_groups[LanesFor::Goals as usize] += (room * goal_lanes).div_ceil(WORKGROUP);
        }
        next.first_groups
    }
}

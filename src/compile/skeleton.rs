//! The block of one skeleton, and those of its masks.

use glam::DMat4;

use super::clip::{ClipBlock, constant_record, parts, rest_poses};
use super::format::{ClipEntry, IDENTITY_SHEAR, Texel};
use super::table::Table;
use super::weights::{MorphEntry, push_morphs};
use crate::error::Result;
use crate::model::{Clip, Skeleton};

/// A skeleton's texels, which can be copied to any address of any table.
#[derive(Debug)]
pub(crate) struct SkeletonBlock {
    /// The rest pose as a clip, with all else after it.
    rest: ClipBlock,
    shears: Vec<Option<u32>>,
}

impl SkeletonBlock {
    pub fn new(skeleton: &Skeleton) -> Result<Self> {
        let mut rest = ClipBlock::new(&Clip::new("rest pose"), skeleton, &[])?;
        let block = &mut rest.table;
        for value in rest_poses(skeleton).flat_map(|rest| parts(rest.to_f64())) {
            block.push(&constant_record(value))?;
        }
        block.push(&mask_block(&vec![1.0; skeleton.nodes().len()])?.texels)?;
        let shears = skeleton.nodes().iter().map(|node| {
            let matrix = node.shear.map(|shear| DMat4::from_mat3(shear.as_dmat3()));
            matrix.map(|matrix| block.push(&[0, 1, 2].map(|row| Texel::from(matrix.row(row))))).transpose()
        });
        Ok(Self { shears: shears.collect::<Result<_>>()?, rest })
    }

    pub fn with_morphs(mut self, morphs: &[MorphEntry]) -> Result<Self> {
        self.rest.weights = push_morphs(&mut self.rest.table, morphs)?;
        Ok(self)
    }

    /// Notes a length beside each node's translation at rest. A clip that another skeleton plays has each of its
    /// translations measured from rest, and scaled by the ratio of the two skeletons' lengths.
    pub fn set_lengths(&mut self, lengths: &[f32]) {
        for (node, length) in lengths.iter().chain([&1.0]).enumerate() {
            self.rest.table.texels[lengths.len() + 1 + 3 * node].0[3] = length.to_bits();
        }
    }

    pub fn texels(&self) -> &[Texel] {
        &self.rest.table.texels
    }

    /// The entry of the rest pose, once the block lies at `address`.
    pub fn rest_entry(&self, address: u32, family: u32) -> ClipEntry {
        self.rest.entry(address, address, family)
    }

    /// The address of the shear of each node and of the identity node, once the block lies at `address`.
    pub fn shears(&self, address: u32) -> Vec<u32> {
        let offsets = self.shears.iter().chain([&None]);
        offsets.map(|offset| offset.map_or(IDENTITY_SHEAR, |offset| address + offset)).collect()
    }
}

/// The block of a mask with these weights. The identity node weighs 1.
pub(crate) fn mask_block(weights: &[f32]) -> Result<Table> {
    let mut block = Table::default();
    block.push_items(&[weights, &[1.0]].concat()).map(|_| block)
}

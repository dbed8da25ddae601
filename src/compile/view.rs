//! A table as one character sees it.

use super::format::{ClipEntry, Directory, MaskEntry, SKELETON_TEXELS, Texel, read};
use super::uses::Uses;
use super::weights::{MorphEntry, WeightsHeader};
use crate::request::Layer;

/// What a back end needs to sample the layers of one character's instances.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub texels: &'a [Texel],
    pub directory: Directory,
    /// The nodes of the skeleton, without the identity node.
    pub nodes: usize,
    /// The skeleton's block, and the clip that is its rest pose.
    pub rest: u32,
    pub rest_clip: u32,
    /// All that the clips which it can play need.
    pub any_uses: Uses,
}

impl<'a> View<'a> {
    #[inline(always)]
    pub fn clip(&self, index: u32) -> &'a ClipEntry {
        read(self.texels, Directory::clip(index))
    }

    #[inline]
    pub fn rest_layer(&self) -> Layer {
        Layer::new(self.rest_clip as usize, 0.0)
    }

    /// The time at which a checked layer is sampled.
    #[inline(always)]
    pub fn playhead(&self, layer: &Layer) -> f32 {
        layer.wrap.apply(layer.time, self.clip(layer.clip).duration)
    }

    /// Each node's translation, unit rotation and scale at rest; then the identity.
    #[inline(always)]
    pub fn rest_poses(&self) -> &'a [[Texel; 3]] {
        self.first_frame(self.rest)
    }

    /// As [`Self::rest_poses`], at time 0 of the clip whose block is at this address.
    #[inline(always)]
    pub fn first_frame(&self, tracks: u32) -> &'a [[Texel; 3]] {
        &self.texels[tracks as usize + self.nodes + 1..].as_chunks().0[..self.nodes + 1]
    }

    /// The rows of the shear at `address`.
    #[inline(always)]
    pub fn shear(&self, address: u32) -> &'a [[f32; 4]; 3] {
        read(self.texels, address)
    }

    /// The character's morphs.
    pub fn morphs(&self) -> &'a [MorphEntry] {
        match self.clip(self.rest_clip).weights {
            0 => &[],
            start => {
                let count = read::<WeightsHeader>(self.texels, start).morphs as usize;
                bytemuck::cast_slice(&self.texels[start as usize + 1..][..count])
            }
        }
    }

    /// The weight of each node in a layer's mask, which is 1 + its index or 0 for none.
    #[inline(always)]
    pub fn mask(&self, mask: u32) -> &'a [f32] {
        let address = match mask.checked_sub(1) {
            Some(index) => read::<MaskEntry>(self.texels, self.directory.masks + index).weights,
            None => self.rest + SKELETON_TEXELS * (self.nodes as u32 + 1),
        };
        &bytemuck::cast_slice(&self.texels[address as usize..])[..self.nodes + 1]
    }
}

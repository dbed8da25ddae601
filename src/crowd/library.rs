//! A crowd's characters, clips and masks, and where each lies in its pools.

use std::collections::HashMap;
use std::ops::Range;

use super::capacity::Capacity;
use super::family::Family;
use super::member::Member;
use super::pool::Pool;
use super::slab::Slab;
use crate::compile::format::Directory;
use crate::compile::level::Level;
use crate::compile::{Hull, NodeUses, Table, Traversal, Uses, View};
use crate::error::{At, Error, Result};
use crate::model::{Skeleton, Skin};
use crate::request::{Aabb, Handle, Layer, Layout, Output};

/// No handle names the clip of a rest pose, so this stands for the stamp of one.
const REST_STAMP: u32 = u32::MAX;

#[derive(Debug)]
pub(crate) struct Library {
    pub capacity: Capacity,
    pub directory: Directory,
    /// Skeletons, clips and masks.
    pub table: Pool,
    /// Levels of detail and their hulls.
    pub steps: Pool,
    /// That of every character. The first one, or a device, settles it.
    pub layout: Option<Layout>,
    pub characters: Slab<CharacterEntry>,
    pub levels: Slab<LevelEntry>,
    /// The slots of each level's instances.
    pub populations: Vec<Vec<u32>>,
    /// Changes whenever a level comes or goes.
    pub level_revision: u32,
    pub clips: Slab<Block>,
    pub masks: Slab<Block>,
    /// How many clips have each mix of needs in their translations, rotations and scales, and each length of search.
    pub needs: HashMap<([Uses; 3], u32), usize>,
    pub(super) families: Slab<Family>,
}

#[derive(Debug)]
pub(crate) struct CharacterEntry {
    pub skeleton: Skeleton,
    /// Its places among the levels, finest first. There are none once it is removed, and only its blocks keep it.
    pub levels: Vec<u32>,
    /// The matrices that an instance takes on a device, at any level.
    pub stride: usize,
    pub(super) skins: Vec<Skin>,
    /// The address of each node's shear.
    pub(super) shears: Vec<u32>,
    pub(super) family: Handle,
    pub(super) block: Range<u32>,
    /// The clips and masks that were made for it.
    pub(super) dependents: usize,
}

#[derive(Debug)]
pub(crate) struct LevelEntry {
    pub character: u32,
    pub traversal: Traversal,
    pub record: Level,
    /// Where the record is, counted in steps.
    pub address: u32,
    /// As [`Output::map`] gives them.
    pub map: Vec<u32>,
    pub kept: Vec<u32>,
    /// The hull of its mesh, and its box at rest.
    pub bounds: Option<(Hull, Aabb)>,
    pub output: Output,
    /// Its own block, and its hull's.
    pub(super) blocks: [Option<Range<u32>>; 2],
}

/// A clip or a mask.
#[derive(Debug)]
pub(crate) struct Block {
    /// How many layers name it.
    pub users: usize,
    /// A clip's length in seconds.
    pub duration: f32,
    /// The character that it was made for, and its family.
    pub(super) character: u32,
    pub(super) family: u32,
    pub(super) range: Range<u32>,
    pub(super) needs: ([Uses; 3], u32),
}

impl Library {
    pub const MAX_LEVELS: usize = 8;

    pub fn new(capacity: Capacity) -> Result<Self> {
        capacity.check()?;
        // Each character's rest pose is one more clip.
        let directory = Directory::new(capacity.clips + capacity.characters, capacity.masks);
        Ok(Self {
            capacity,
            directory,
            table: Pool::new(
                Table::with_directory(directory)?.texels,
                capacity.pool_bytes,
                "bytes in the crowd's pool",
            )?,
            steps: Pool::new(
                Vec::new(),
                capacity.level_bytes(),
                "bytes of levels of detail, which grows with the characters",
            )?,
            layout: None,
            populations: Vec::new(),
            level_revision: 0,
            characters: Slab::new("character", "characters in the crowd", capacity.characters),
            levels: Slab::new("level of detail", "levels of detail", usize::MAX),
            clips: Slab::new("clip", "clips in the crowd", capacity.clips),
            masks: Slab::new("mask", "masks in the crowd", capacity.masks),
            needs: HashMap::new(),
            families: Slab::new("family", "families", usize::MAX),
        })
    }

    pub fn character(&self, handle: Handle) -> Result<&CharacterEntry> {
        let entry = self.characters.get(handle)?;
        if entry.levels.is_empty() { Err(self.characters.stale(handle.index).into()) } else { Ok(entry) }
    }

    /// The table as the character at `index` sees it.
    pub fn view(&self, index: u32) -> View<'_> {
        let entry = &self.characters[index];
        View {
            texels: &self.table.texels,
            directory: self.directory,
            nodes: entry.skeleton.nodes().len(),
            rest: entry.block.start,
            rest_clip: self.rest_clip(index),
            any_uses: self.families[entry.family.index].any_uses,
        }
    }

    /// The clip that is the rest pose of the character at `index`.
    #[inline]
    pub fn rest_clip(&self, index: u32) -> u32 {
        self.capacity.clips as u32 + index
    }

    /// A layer that plays that clip.
    pub fn rest_layer(&self, index: u32) -> Layer {
        Layer { clip_stamp: REST_STAMP, ..Layer::new(self.rest_clip(index) as usize, 0.0).speed(0.0) }
    }

    /// What the clips that a character can play need, and a number that changes whenever that does.
    pub fn uses(&self, index: u32) -> (&NodeUses, u32) {
        let family = &self.families[self.characters[index].family.index];
        (&family.uses, family.revision)
    }

    /// Checks that `member` can play a layer's clip and mask.
    #[inline]
    pub fn check_layer(&self, member: &Member, layer: &Layer) -> Result<()> {
        if layer.clip_stamp == 0 || layer.mask != 0 && layer.mask_stamp == 0 {
            return Err(Error::invalid(
                "a crowd's clips and masks are named by handles; use Layer::of and Layer::masked",
            ));
        }
        if (layer.clip, layer.clip_stamp) != (self.rest_clip(member.character), REST_STAMP) {
            let clip = self.clips.get(Handle { index: layer.clip, stamp: layer.clip_stamp })?;
            self.check_family(member.character, member.family, clip).at(|| format!("clip {}", layer.clip))?;
        }
        let Some(index) = layer.mask.checked_sub(1) else { return Ok(()) };
        let mask = self.masks.at(index).filter(|(handle, _)| handle.stamp as u16 == layer.mask_stamp);
        self.check_family(member.character, member.family, mask.ok_or_else(|| self.masks.stale(index))?.1)
            .at(|| format!("mask {index}"))
    }

    /// Checks that `block` serves `character`, which is of `family`.
    #[inline]
    pub fn check_family(&self, character: u32, family: u32, block: &Block) -> Result<()> {
        if family == block.family { Ok(()) } else { Err(self.other_family(character, block)) }
    }

    #[cold]
    fn other_family(&self, character: u32, block: &Block) -> Error {
        let cause = self.families[block.family].difference(&self.characters[character].skeleton);
        Error::invalid(format!(
            "it was made for character {}, whose skeleton is not that of character {character}: {}; retarget it first",
            block.character,
            cause.unwrap_or("each is more like another".into())
        ))
    }
}

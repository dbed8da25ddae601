//! A character, compiled.

use std::sync::Arc;

use super::clip::ClipBlock;
use super::constant::translation_tolerances;
use super::format::{ClipEntry, Directory, LONGEST_RECORD, MaskEntry, Texel};
use super::quantized::most_texels;
use super::skeleton::{SkeletonBlock, mask_block};
use super::table::Table;
use super::traversal::Traversal;
use super::uses::{NodeUses, Uses};
use super::view::View;
use super::weights::morph_entries;
use crate::error::{At, Result, named};
use crate::model::{Character, Clip, Skeleton, Skin};
use crate::request::{Instance, Mixing, Output};
use crate::warning::Warning;

/// A character's skeleton, clips and masks in the form that the back ends read. Cloning is cheap.
///
/// ```
/// let rig = arcpose::Rig::new(&arcpose::demo::character())?;
/// assert!(rig.bytes() < 1 << 20 && rig.warnings().is_empty());
/// # Ok::<(), arcpose::Error>(())
/// ```
#[derive(Clone)]
pub struct Rig(pub(crate) Arc<Compiled>);

/// A table that holds one skeleton, with its clips and masks. The rest pose is the last clip.
pub(crate) struct Compiled {
    pub texels: Vec<Texel>,
    pub directory: Directory,
    pub skeleton: Skeleton,
    pub uses: NodeUses,
    /// The most rounds that the search of any timeline takes.
    #[cfg_attr(not(any(feature = "wgpu30", feature = "wgpu31")), expect(dead_code, reason = "for kernels"))]
    pub search_rounds: u32,
    /// What each clip adds to the table.
    clip_bytes: Vec<usize>,
    skins: Vec<Skin>,
    any_uses: Uses,
    rest: u32,
    shears: Vec<u32>,
    warnings: Vec<Warning>,
}

impl Rig {
    /// The family of its skeleton, clips and masks.
    pub(crate) const FAMILY: u32 = 1;

    /// Compiles `character`. Later changes to the character do not reach the rig.
    pub fn new(character: &Character) -> Result<Self> {
        let (skeleton, clips, masks) = (character.skeleton(), character.clips(), character.masks());
        // Every exact clip has four texels for every node, whatever it moves.
        let exact = clips.iter().filter(|clip| !clip.is_compressed()).count();
        Table::check_size(4 * exact as u64 * skeleton.nodes().len() as u64)?;
        let directory = Directory::new(clips.len() + 1, masks.len());
        let morphs = morph_entries(character.morphs());
        let (mut table, block) =
            (Table::with_directory(directory)?, SkeletonBlock::new(skeleton)?.with_morphs(&morphs)?);
        let compressed = clips
            .iter()
            .filter_map(Clip::quantized)
            .map(|tracks| most_texels(tracks, skeleton.nodes().len() + 1));
        table.make_room(block.texels().len() + compressed.sum::<usize>() + LONGEST_RECORD)?;
        let rest = table.push(block.texels())?;
        *table.item(Directory::clip(clips.len() as u32)) = block.rest_entry(rest, Self::FAMILY);
        for (address, mask) in (directory.masks..).zip(masks) {
            let weights = table.push(&mask_block(mask.weights())?.texels)?;
            *table.item(address) = MaskEntry { weights, family: Self::FAMILY, padding: [0; 2] };
        }

        let (tolerances, mut uses) =
            (translation_tolerances(skeleton, clips), NodeUses::none(skeleton.nodes().len()));
        let (mut search_rounds, mut clip_bytes, mut warnings) = (0, Vec::new(), Vec::new());
        for (index, clip) in clips.iter().enumerate() {
            let place = || named("clip", index, clip.name());
            let block = ClipBlock::new(clip, skeleton, &tolerances)
                .and_then(|block| block.with_weights(clip, &morphs))
                .at(place)?;
            let address = table.push(&block.table.texels).at(place)?;
            *table.item(Directory::clip(index as u32)) = block.entry(address, rest, Self::FAMILY);
            clip_bytes.push(size_of_val(&block.table.texels[..]) + size_of::<ClipEntry>());
            uses.add(&block.uses);
            search_rounds = search_rounds.max(block.search_rounds);
            for (node, tracks) in clip.exact_tracks() {
                let found = tracks.rotation.iter().flat_map(|track| track.warnings());
                warnings.extend(found.map(|warning| warning.at(skeleton.place(node)).at(place())));
            }
        }
        Ok(Self(Arc::new(Compiled {
            texels: table.finish()?,
            directory,
            skeleton: skeleton.clone(),
            skins: character.skins().to_vec(),
            any_uses: uses.by_part().into_iter().fold(Uses::NONE, |all, uses| all | uses),
            uses,
            search_rounds,
            clip_bytes,
            rest,
            shears: block.shears(rest),
            warnings,
        })))
    }

    /// The size of the tables, which is also what they take on a GPU.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.0.texels[..])
    }

    /// The part of [`Self::bytes`] that the clips take.
    pub fn clip_bytes(&self) -> usize {
        self.0.clip_bytes.iter().sum()
    }

    /// The same for each clip.
    pub fn bytes_by_clip(&self) -> &[usize] {
        &self.0.clip_bytes
    }

    /// Each curve that stays open or may jump, with its clip and node.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }
}

impl std::fmt::Debug for Rig {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Rig {{ nodes: {}, clips: {}, bytes: {} }}", self.0.nodes(), self.0.clips(), self.bytes())
    }
}

impl Compiled {
    pub fn nodes(&self) -> usize {
        self.skeleton.nodes().len()
    }

    /// The clips, without the rest pose.
    fn clips(&self) -> usize {
        self.directory.clip_count as usize - 1
    }

    #[inline]
    pub fn view(&self) -> View<'_> {
        let Self { directory, rest, any_uses, .. } = *self;
        View {
            texels: &self.texels,
            directory,
            nodes: self.nodes(),
            rest,
            rest_clip: self.clips() as u32,
            any_uses,
        }
    }

    /// With `editable`, local poses come from the caller, so no node counts as still.
    pub fn traversal(&self, output: &Output, editable: bool) -> Result<Traversal> {
        let is_still = |node: usize| !editable && self.uses.0[node] == [Uses::NONE; 3];
        Traversal::new(&self.skeleton, &self.skins, &self.shears, output, is_still)
    }

    pub fn check(&self, instances: &[Instance], first: usize) -> Result<Mixing> {
        Instance::check_all(instances, first, self.clips(), self.directory.mask_count as usize)
    }
}

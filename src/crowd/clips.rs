//! Adding and removing clips and masks. Each touches its own block and entry, and nothing else.

use bytemuck::Zeroable;

use super::library::{Block, Library};
use crate::compile::format::{ClipEntry, Directory, MaskEntry};
use crate::compile::{ClipBlock, mask_block, translation_tolerances};
use crate::error::{At, Error, Result, check_length};
use crate::model::{Clip, Mask};
use crate::request::Handle;

impl Library {
    pub fn add_clip(&mut self, character: Handle, clip: &Clip) -> Result<Handle> {
        let (entry, place) = (self.character(character)?, || format!("clip {:?}", clip.name()));
        let (index, rest, family) = (self.clips.next_index().at(place)?, entry.block.start, entry.family);
        let morphs = self.view(character.index).morphs();
        clip.check(&entry.skeleton).and(clip.check_morphs(morphs.len())).at(place)?;
        let tolerances = translation_tolerances(&entry.skeleton, std::slice::from_ref(clip));
        let block = ClipBlock::new(clip, &entry.skeleton, &tolerances)
            .and_then(|block| block.with_weights(clip, morphs))
            .at(place)?;
        let range = self.table.insert(&block.table.texels).at(place)?;

        let entry = block.entry(range.start, rest, family.stamp);
        self.table.write(Directory::clip(index), &[entry]);
        self.families[family.index].add_uses(&block.uses);
        self.characters[character.index].dependents += 1;
        let needs = (block.uses.by_part(), block.search_rounds);
        *self.needs.entry(needs).or_default() += 1;
        Ok(self.clips.insert(Block {
            users: 0,
            duration: entry.duration,
            character: character.index,
            family: family.index,
            range,
            needs,
        }))
    }

    pub fn remove_clip(&mut self, handle: Handle) -> Result<()> {
        let needs = self.clips.get(handle)?.needs;
        check_unused(self.clips.get(handle)?).at(|| format!("clip {}", handle.index))?;
        self.needs.entry(needs).and_modify(|count| *count -= 1);
        self.needs.retain(|_, count| *count > 0);
        self.table.write(Directory::clip(handle.index), &[ClipEntry::zeroed()]);
        self.clips.remove(handle.index).into_iter().for_each(|block| self.release(block));
        Ok(())
    }

    pub fn add_mask(&mut self, character: Handle, mask: &Mask) -> Result<Handle> {
        let (entry, index) = (self.character(character)?, self.masks.next_index()?);
        check_length("mask weights, one for each node", entry.skeleton.nodes().len(), mask.weights().len())?;
        let family = entry.family;
        let range = self.table.insert(&mask_block(mask.weights())?.texels)?;
        self.table.write(
            self.directory.masks + index,
            &[MaskEntry { weights: range.start, family: family.stamp, padding: [0; 2] }],
        );
        self.characters[character.index].dependents += 1;
        Ok(self.masks.insert(Block {
            users: 0,
            duration: 0.0,
            character: character.index,
            family: family.index,
            range,
            needs: Default::default(),
        }))
    }

    pub fn remove_mask(&mut self, handle: Handle) -> Result<()> {
        check_unused(self.masks.get(handle)?).at(|| format!("mask {}", handle.index))?;
        self.table.write(self.directory.masks + handle.index, &[MaskEntry::zeroed()]);
        self.masks.remove(handle.index).into_iter().for_each(|block| self.release(block));
        Ok(())
    }

    fn release(&mut self, block: Block) {
        self.table.free(block.range);
        self.characters[block.character].dependents -= 1;
        self.release_if_unused(block.character);
    }
}

fn check_unused(block: &Block) -> Result<()> {
    match block.users {
        0 => Ok(()),
        users => Err(Error::invalid(format!("it is still in use, by this many layers: {users}"))),
    }
}

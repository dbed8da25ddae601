//! Adding and removing characters, with their levels of detail.

use std::ops::Range;

use bytemuck::Zeroable;
use glam::{DAffine3, Vec3};

use super::family::Family;
use super::library::{CharacterEntry, LevelEntry, Library};
use crate::compile::format::{ClipEntry, Directory};
use crate::compile::level::Level;
use crate::compile::weights::morph_entries;
use crate::compile::{Hull, SkeletonBlock, Step, Texel, Traversal};
use crate::error::{At, Error, Result, check_limit};
use crate::model::{Character, Mesh};
use crate::request::{Aabb, Handle, Output, Selection, Skinning, new_stamp};

/// The texels of a step. Blocks in their pool start at a multiple of this.
const STEP_TEXELS: usize = size_of::<Step>() / size_of::<Texel>();

impl Library {
    pub fn add_character(&mut self, character: &Character, levels: &[Output]) -> Result<Handle> {
        let (index, skeleton) = (self.characters.next_index()?, character.skeleton());
        self.check_levels(levels)?;
        let mut block = SkeletonBlock::new(skeleton)?.with_morphs(&morph_entries(character.morphs()))?;
        let range = self.table.take(block.texels().len())?;

        let known = self.families.iter().find(|(_, family)| family.difference(skeleton).is_none());
        let family =
            known.map(|(handle, _)| handle).unwrap_or_else(|| self.families.insert(Family::new(skeleton)));
        self.families[family.index].join(skeleton);
        block.set_lengths(&self.families[family.index].lengths(skeleton));
        self.table.write(range.start, block.texels());
        self.table.write(self.rest_entry(index), &[block.rest_entry(range.start, family.stamp)]);
        let handle = self.characters.insert(CharacterEntry {
            skeleton: skeleton.clone(),
            levels: Vec::new(),
            stride: skeleton.nodes().len(),
            skins: character.skins().to_vec(),
            shears: block.shears(range.start),
            family,
            block: range,
            dependents: 0,
        });
        for (level, output) in levels.iter().enumerate() {
            self.add_level(index, output)
                .at(|| format!("level {level}"))
                .inspect_err(|_| self.discard(index))?;
        }
        self.layout = Some(levels[0].layout);
        Ok(handle)
    }

    fn check_levels(&self, levels: &[Output]) -> Result<()> {
        let first =
            levels.first().ok_or_else(|| Error::invalid("a character needs at least one level of detail"))?;
        check_limit("levels of detail of a character", levels.len() as u64, Self::MAX_LEVELS as u64)?;
        check_limit(
            "goals of each instance, which Capacity::goals sets",
            first.goals() as u64,
            self.capacity.goals as u64,
        )?;
        check_limit(
            "bytes of state of each instance, which Capacity::state_bytes sets",
            first.state_bytes() as u64,
            (self.capacity.state_texels * size_of::<Texel>()) as u64,
        )?;
        if let Some(layout) = self.layout.filter(|&layout| layout != first.layout) {
            return Err(Error::invalid(format!(
                "the crowd's matrices have the layout {layout:?}, and these do not"
            )));
        }
        let whole = |output: &Output| Output { dropped: Vec::new(), ..output.clone() };
        match levels.iter().position(|output| whole(output) != whole(first)) {
            Some(level) => {
                Err(Error::invalid("it may differ from level 0 only in the joints that it leaves out")
                    .at(format_args!("level {level}")))
            }
            None => Ok(()),
        }
    }

    pub fn traversal(&self, character: u32, output: &Output) -> Result<Traversal> {
        let CharacterEntry { skeleton, skins, shears, .. } = &self.characters[character];
        // A clip that comes later may move any node, so none counts as still.
        Traversal::new(skeleton, skins, shears, output, |_| false)
    }

    fn add_level(&mut self, character: u32, output: &Output) -> Result<()> {
        let CharacterEntry { skeleton, skins, .. } = &self.characters[character];
        let traversal = self.traversal(character, output)?;
        let ((map, kept), mut record) =
            (output.map(skeleton, skins), Level::new(&self.view(character), &traversal));
        let mut texels = record.with_steps(&traversal);
        let maps = texels.len() as u32;
        texels.extend(Level::joint_maps(&map, &kept));
        let range = self.insert_steps(texels)?;
        record.maps = range.start + maps;
        self.steps.write(range.start, &[record]);

        let entry = &mut self.characters[character];
        entry.stride = entry.stride.max(traversal.outputs);
        let level = LevelEntry {
            character,
            traversal,
            record,
            address: range.start / STEP_TEXELS as u32,
            map,
            kept,
            bounds: None,
            output: output.clone(),
            blocks: [Some(range), None],
        };
        entry.levels.push(self.levels.insert(level).index);
        self.populations.resize(self.levels.end(), Vec::new());
        self.level_revision = new_stamp();
        Ok(())
    }

    pub fn set_bounds(&mut self, character: Handle, mesh: &Mesh, skinning: Skinning) -> Result<()> {
        let (levels, mut made) = (self.character(character)?.levels.clone(), Vec::new());
        for &level in &levels {
            match self.make_bounds(level, mesh, skinning) {
                Ok(bounds) => made.push(bounds),
                Err(error) => {
                    made.into_iter().for_each(|(_, range)| self.steps.free(range));
                    return Err(error);
                }
            }
        }
        for (level, (bounds, range)) in levels.into_iter().zip(made) {
            let level = &mut self.levels[level];
            (level.record.hull, level.record.hull_entries) = (range.start, bounds.0.entries.len() as u32);
            self.steps.write(level.address * STEP_TEXELS as u32, &[level.record]);
            level.blocks[1].replace(range).into_iter().for_each(|old| self.steps.free(old));
            level.bounds = Some(bounds);
        }
        Ok(())
    }

    fn make_bounds(
        &mut self,
        level: u32,
        mesh: &Mesh,
        skinning: Skinning,
    ) -> Result<((Hull, Aabb), Range<u32>)> {
        let level = &self.levels[level];
        let hull = Hull::new(&mesh.clone().with_joint_map(&level.map)?, skinning);
        let at_rest = box_at_rest(&self.characters[level.character], &level.output, mesh);
        self.insert_steps(hull.to_texels(at_rest)?).map(|range| ((hull, at_rest), range))
    }

    pub fn remove_character(&mut self, handle: Handle) -> Result<()> {
        let instances: usize =
            self.character(handle)?.levels.iter().map(|&level| self.populations[level as usize].len()).sum();
        if instances > 0 {
            let cause = format!("it still has instances: {instances}");
            return Err(Error::invalid(cause).at(format_args!("character {}", handle.index)));
        }
        self.discard(handle.index);
        Ok(())
    }

    /// Removes a character's levels. Its rest pose stays for as long as a clip or a mask needs it.
    fn discard(&mut self, character: u32) {
        for level in std::mem::take(&mut self.characters[character].levels) {
            let blocks = self.levels.remove(level).into_iter().flat_map(|level| level.blocks).flatten();
            blocks.for_each(|range| self.steps.free(range));
        }
        self.level_revision = new_stamp();
        self.release_if_unused(character);
    }

    pub(super) fn release_if_unused(&mut self, character: u32) {
        let is_unused =
            self.characters[character].levels.is_empty() && self.characters[character].dependents == 0;
        let Some(entry) = is_unused.then(|| self.characters.remove(character)).flatten() else { return };
        self.table.write(self.rest_entry(character), &[ClipEntry::zeroed()]);
        self.table.free(entry.block);
        self.families[entry.family.index].members -= 1;
        if self.families[entry.family.index].members == 0 {
            self.families.remove(entry.family.index);
        }
    }

    fn rest_entry(&self, character: u32) -> u32 {
        Directory::clip(self.rest_clip(character))
    }

    fn insert_steps(&mut self, mut texels: Vec<Texel>) -> Result<Range<u32>> {
        texels.resize(texels.len().next_multiple_of(STEP_TEXELS), Texel::default());
        self.steps.insert(&texels)
    }
}

/// The box of a mesh, whose joints index the matrices of the whole `output`, in the rest pose.
fn box_at_rest(character: &CharacterEntry, output: &Output, mesh: &Mesh) -> Aabb {
    let rest = character.skeleton.rest_model();
    let mut matrices = match &output.selection {
        Selection::AllNodes => rest.clone(),
        Selection::Skins(skins) => {
            let skins = skins.iter().map(|&skin| &character.skins[skin]);
            let joints = skins.flat_map(|skin| skin.joints().iter().zip(skin.inverse_binds()));
            joints.map(|(&node, bind)| rest[node] * DAffine3::from_mat4(bind.as_dmat4())).collect()
        }
    };
    matrices.extend(output.attachments.iter().map(|&node| rest[node]));
    let (mut low, mut high) = (Vec3::MAX, Vec3::MIN);
    for (vertex, [from, to]) in mesh.morphed_boxes().into_iter().enumerate() {
        for (joint, _) in mesh.influences_of(vertex) {
            let center = matrices[joint].transform_point3(from.midpoint(to).as_dvec3()).as_vec3();
            let half_size = matrices[joint].matrix3.as_mat3().abs() * ((to - from) * 0.5);
            (low, high) = (low.min(center - half_size), high.max(center + half_size));
        }
    }
    Aabb::new(low, high)
}

//! A character and where it came from.

use std::path::PathBuf;

use crate::edit::retarget::{Binding, Options};
use crate::error::Result;
use crate::graph::Graph;
use crate::model::Character;

/// A character with the file that it came from, whose meshes, materials and textures a baked `.glb` keeps.
#[derive(Debug)]
pub struct Asset {
    pub(super) character: Character,
    pub(super) files: Vec<PathBuf>,
    pub(super) graphs: Vec<Graph>,
    #[cfg(feature = "bake")]
    pub(crate) document: Option<super::gltf::Document>,
}

impl Asset {
    /// The character.
    pub fn character(&self) -> &Character {
        &self.character
    }

    /// The character, to choose its curves or edit its clips.
    pub fn character_mut(&mut self) -> &mut Character {
        &mut self.character
    }

    /// The character alone, which frees the file's bytes.
    pub fn into_character(self) -> Character {
        self.character
    }

    /// The animation graphs that an `.arcpose` file stores. No other format has any.
    pub fn graphs(&self) -> &[Graph] {
        &self.graphs
    }

    /// Every file that is part of this asset: the one that was opened, then its buffers and images.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// As [`Character::add_clips_from`]. The files of `source` become part of this asset, and what was
    /// repaired in them is among its warnings.
    pub fn add_clips_from(&mut self, source: &Self) -> Result<()> {
        self.add_clips_with(source, &Options::default()).map(drop)
    }

    /// As [`Character::add_clips_with`], with files and warnings as in [`Self::add_clips_from`].
    pub fn add_clips_with(&mut self, source: &Self, options: &Options) -> Result<Binding> {
        let place = source.files.first().map_or("the other asset".into(), |path| path.display().to_string());
        let known = self.character.warnings.len();
        let binding =
            self.character.add_clips_with(&source.character, options).map_err(|error| error.at(&place))?;
        let added = self.character.warnings.split_off(known);
        let warnings = source.character.warnings.iter().cloned().chain(added);
        self.character.warnings.extend(warnings.map(|warning| warning.at(&place)));
        self.files.extend_from_slice(&source.files);
        Ok(binding)
    }
}

impl From<Character> for Asset {
    fn from(character: Character) -> Self {
        Self {
            character,
            files: Vec::new(),
            graphs: Vec::new(),
            #[cfg(feature = "bake")]
            document: None,
        }
    }
}

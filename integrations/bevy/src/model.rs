//! The asset that characters and clips come from.

use std::sync::Arc;

use arcpose::Character;
use bevy::gltf::Gltf;
use bevy::prelude::*;

/// A skeleton with its meshes and clips, as the asset server loads it from a glTF or `.arcpose` file. With the
/// features `fbx` and `bvh` it comes from those files too.
///
/// A glTF file is drawn with the meshes and materials that Bevy's own loader makes of it. Any other is drawn in the
/// base colours of its materials.
#[derive(Asset, TypePath, Clone, Debug)]
pub struct Model {
    /// The crowd shares this, and sees by its address whether the asset has changed.
    pub(crate) character: Arc<Character>,
    /// The same file as Bevy reads it, if it is glTF and has meshes.
    #[dependency]
    pub(crate) gltf: Option<Handle<Gltf>>,
}

impl Model {
    /// A model of a character that was built or edited in code.
    pub fn new(character: Character) -> Self {
        Self { character: Arc::new(character), gltf: None }
    }

    /// The skeleton, meshes and clips.
    pub fn character(&self) -> &Character {
        &self.character
    }

    /// The character, to give its clips events or curves. As after a reload, the entities that use it get new
    /// meshes and play on from where they were.
    pub fn character_mut(&mut self) -> &mut Character {
        Arc::make_mut(&mut self.character)
    }
}

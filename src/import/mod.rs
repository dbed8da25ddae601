//! Characters from glTF, FBX, BVH and `.arcpose` files.
//!
//! A file is recognised by its content. What was repaired or left out is in
//! [`Character::warnings`]. `docs/inputs.md` says what each quirk of real files gives.
//!
//! ```no_run
//! let mut hero = arcpose::import::load("hero.glb")?;
//! hero.add_clips_from(&arcpose::import::load("walk.glb")?)?;
//! # Ok::<(), arcpose::Error>(())
//! ```

mod access;
mod asset;
#[cfg(feature = "bvh")]
mod bvh;
#[cfg(feature = "fbx")]
mod fbx;
#[cfg(feature = "gltf")]
pub(crate) mod gltf;
mod importer;
#[cfg(any(feature = "gltf", feature = "bvh", feature = "fbx"))]
mod interchange;
#[cfg(any(feature = "gltf", feature = "fbx"))]
mod repairs;
#[cfg(any(feature = "gltf", feature = "bvh", feature = "fbx"))]
mod text;

use std::path::Path;

pub use asset::Asset;
pub use importer::Importer;

use crate::error::Result;
pub use crate::limits::Limits;
use crate::model::Character;

/// Reads a character with the default [`Importer`].
pub fn load(path: impl AsRef<Path>) -> Result<Character> {
    Importer::default().open(path).map(Asset::into_character)
}

/// Reads a character from the bytes of a file that needs no other file.
pub fn parse(bytes: &[u8]) -> Result<Character> {
    Importer::default().parse(bytes).map(Asset::into_character)
}

//! glTF 2.0, as text or binary.
//!
//! The `gltf` crate's own loader refuses files that the format allows, over parts that a skeleton does
//! not need, and its readers trust ranges. So each item is typed as it is needed, with only the members
//! that are used.

mod accessor;
mod buffers;
pub(crate) mod channel;
mod clips;
mod container;
pub(crate) mod document;
pub(crate) mod extensions;
mod instancing;
mod materials;
mod meshes;
mod meshopt;
mod morphs;
mod nodes;
mod omissions;
mod scene;
pub(crate) mod skins;
mod surface;
pub(crate) mod syntax;
mod tidy;
mod uri;
mod vertices;
mod vrm;

use std::path::Path;

pub(crate) use buffers::Buffers;
pub(crate) use document::Document;

use super::Asset;
use super::access::Access;
use super::repairs::Repairs;
use crate::error::Result;
use crate::model::Character;

pub(super) fn import(access: &Access, bytes: &[u8], path: Option<&Path>) -> Result<Asset> {
    let mut warnings = Vec::new();
    let document = Document::new(access, bytes, path, &mut warnings)?;
    let (mut buffers, mut repairs) = (Buffers::new(&document), Repairs::default());
    let mut character = Character::new(nodes::skeleton(&document, &mut repairs)?);
    character.warnings = warnings;
    let drawn = scene::drawn_nodes(&document, character.skeleton(), &mut repairs);
    skins::add_skins(&mut buffers, &drawn, &mut character)?;
    let morphs = morphs::add_morphs(&mut buffers, &mut character, &mut repairs)?;
    clips::add_clips(&mut buffers, &morphs, &mut character, &mut repairs)?;
    meshes::add_primitives(&mut buffers, &drawn, &morphs, &mut character, &mut repairs)?;
    omissions::note(&document, &drawn, &mut character);
    vrm::add_bone_map(&document, &mut character);
    character.warnings.extend(repairs.into_warnings());
    Ok(Asset {
        graphs: Vec::new(),
        character,
        files: document.files(),
        #[cfg(feature = "bake")]
        document: Some(document),
    })
}

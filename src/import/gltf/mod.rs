//! glTF 2.0, as text or binary.
//!
//! The `gltf` crate's own loader refuses files that the format allows, over parts that a skeleton does
//! not need, and its readers trust ranges. So only its JSON types are used, on each item as it is needed.

mod accessor;
mod buffers;
mod clips;
mod container;
mod document;
mod meshes;
mod nodes;
mod repairs;
mod uri;

use std::path::Path;

pub(crate) use buffers::Buffers;
#[cfg(feature = "bake")]
pub(crate) use clips::animated_part;
pub(crate) use document::Document;
#[cfg(feature = "bake")]
pub(crate) use document::MESHOPT;

use super::Asset;
use super::access::Access;
use crate::error::Result;
use crate::model::Character;

pub(super) fn import(access: &Access, bytes: &[u8], path: Option<&Path>) -> Result<Asset> {
    let document = Document::new(access, bytes, path)?;
    let (mut buffers, mut repairs) = (Buffers::new(&document), repairs::Repairs::default());
    let mut character = Character::new(nodes::skeleton(&document, &mut repairs)?);
    nodes::add_skins(&mut buffers, &mut character)?;
    clips::add_clips(&mut buffers, &mut character, &mut repairs)?;
    meshes::add_primitives(&mut buffers, &mut character, &mut repairs)?;
    character.warnings.extend(repairs.into_warnings());
    Ok(Asset {
        character,
        files: document.files(),
        #[cfg(feature = "bake")]
        document: Some(document),
    })
}

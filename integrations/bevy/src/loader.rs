//! Reading a model through the asset server.

use std::sync::Arc;

use arcpose::import::Importer;
use bevy::asset::io::Reader;
use bevy::asset::{AssetLoader, LoadContext};
use bevy::gltf::gltf;
use bevy::prelude::*;
use percent_encoding::percent_decode_str;

use crate::model::Model;

#[derive(TypePath)]
pub(crate) struct ModelLoader;

impl AssetLoader for ModelLoader {
    type Asset = Model;
    type Settings = ();
    type Error = BevyError;

    async fn load(&self, reader: &mut dyn Reader, _: &(), context: &mut LoadContext<'_>) -> Result<Model> {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).await?;
        let (path, buffers) = (context.path().clone(), buffer_uris(&bytes));
        let mut importer = Importer::default();
        for uri in buffers.iter().flatten() {
            let buffer = path.resolve_embed_str(&percent_decode_str(uri).decode_utf8()?)?;
            importer = importer.supply(uri, context.read_asset_bytes(buffer).await?);
        }
        let character = importer.parse(&bytes)?.into_character();
        for warning in character.warnings() {
            warn!("{path}: {warning}");
        }
        let has_meshes = character.primitives().is_ok_and(|primitives| !primitives.is_empty());
        let gltf = (buffers.is_some() && has_meshes).then(|| context.load(path));
        Ok(Model { character: Arc::new(character), gltf })
    }

    /// The extensions of glTF are left to Bevy's loader. This one is chosen for them by the type of the handle.
    fn extensions(&self) -> &[&str] {
        &["arcpose"]
    }
}

/// The URIs of the buffers that a glTF file keeps in other files, or `None` if this is no glTF file.
fn buffer_uris(bytes: &[u8]) -> Option<Vec<String>> {
    let file = gltf::Gltf::from_slice_without_validation(bytes).ok()?;
    let uris = file.buffers().filter_map(|buffer| match buffer.source() {
        gltf::buffer::Source::Uri(uri) if !uri.starts_with("data:") => Some(uri.to_owned()),
        _ => None,
    });
    Some(uris.collect())
}

//! Telling glTF, FBX and BVH apart.

use std::borrow::Cow;
use std::path::Path;

use super::access::Access;
use super::asset::Asset;
use super::text;
use crate::error::{Error, Result};

pub(super) fn import(access: &Access, bytes: &[u8], path: Option<&Path>) -> Result<Asset> {
    if bytes.starts_with(b"glTF") {
        return gltf(access, bytes, path);
    }
    if bytes.starts_with(b"Kaydara FBX") {
        return fbx(access, bytes);
    }
    let mut warnings = Vec::new();
    let decoded = text::decode(bytes, &mut warnings)?;
    let content = text::trim(&decoded);
    let start = content.trim_start();
    let starts = |word: &str| start.get(..word.len()).is_some_and(|s| s.eq_ignore_ascii_case(word));
    let mut asset = if starts("{") {
        gltf(access, content.as_bytes(), path)?
    } else if starts("HIERARCHY") {
        bvh(access, content, path)?
    } else if starts("; FBX") || starts_as_fbx(start) {
        // ufbx ends a comment only at a line feed.
        let lines =
            if content.contains('\n') { Cow::from(content) } else { content.replace('\r', "\n").into() };
        fbx(access, lines.as_bytes())?
    } else if start.is_empty() {
        return Err(Error::invalid("the file is empty"));
    } else {
        let start = text::excerpt(start);
        return Err(Error::invalid(format!("this is neither glTF nor BVH nor FBX: it starts with {start}")));
    };
    asset.character.warnings.splice(..0, warnings);
    Ok(asset)
}

#[cfg(feature = "gltf")]
fn gltf(access: &Access, bytes: &[u8], path: Option<&Path>) -> Result<Asset> {
    super::gltf::import(access, bytes, path)
}

#[cfg(not(feature = "gltf"))]
fn gltf(_: &Access, _: &[u8], _: Option<&Path>) -> Result<Asset> {
    Err(lacking("glTF", "gltf"))
}

#[cfg(feature = "fbx")]
fn fbx(access: &Access, bytes: &[u8]) -> Result<Asset> {
    super::fbx::import(bytes, &access.limits).map(Asset::from)
}

#[cfg(not(feature = "fbx"))]
fn fbx(_: &Access, _: &[u8]) -> Result<Asset> {
    Err(lacking("FBX", "fbx"))
}

#[cfg(feature = "bvh")]
fn bvh(access: &Access, content: &str, path: Option<&Path>) -> Result<Asset> {
    // BVH has no name for its clip, so the file lends its own.
    let name = path.and_then(Path::file_stem).unwrap_or_default().to_string_lossy();
    super::bvh::import(content, &name, &access.limits).map(Asset::from)
}

#[cfg(not(feature = "bvh"))]
fn bvh(_: &Access, _: &str, _: Option<&Path>) -> Result<Asset> {
    Err(lacking("BVH", "bvh"))
}

/// Whether the first line that is no comment opens the header of an ASCII FBX file.
fn starts_as_fbx(text: &str) -> bool {
    let mut lines = text.split(['\n', '\r']).map(str::trim_start);
    lines
        .find(|line| !line.is_empty() && !line.starts_with(';'))
        .is_some_and(|line| line.starts_with("FBXHeaderExtension"))
}

#[cfg(not(all(feature = "gltf", feature = "bvh", feature = "fbx")))]
fn lacking(format: &str, feature: &str) -> Error {
    crate::error::ErrorKind::Unsupported(format!(
        "this is {format}, and this build lacks the `{feature}` feature"
    ))
    .into()
}

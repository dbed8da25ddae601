//! A glTF file's JSON, and typed access to its items.

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::{container, extensions, syntax, tidy};
use crate::error::{At, Error, ErrorKind, Result, check_index};
use crate::import::access::Access;
use crate::import::repairs::Repairs;
use crate::import::text;
use crate::warning::Warning;

pub(crate) struct Document {
    pub json: Value,
    /// The binary chunk of a `.glb`.
    pub(super) binary: Option<Vec<u8>>,
    pub(super) file_bytes: u64,
    /// What relative URIs start from. A file given as bytes has none.
    pub(super) folder: Option<PathBuf>,
    pub(super) access: Access,
}

impl Document {
    pub(super) fn new(
        access: &Access,
        bytes: &[u8],
        path: Option<&Path>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let (json, binary) =
            if bytes.starts_with(b"glTF") { container::split(bytes)? } else { (bytes, None) };
        let mut repairs = Repairs::default();
        let mut json = syntax::parse(text::trim(&text::utf8(json, warnings)), &mut repairs)?;
        tidy::tidy(&mut json, &mut repairs);
        warnings.extend(repairs.into_warnings());
        let document = Self {
            json,
            binary: binary.map(<[u8]>::to_vec),
            file_bytes: bytes.len() as u64,
            folder: path.and_then(Path::parent).map(|parent| Path::new(".").join(parent)),
            access: access.clone(),
        };
        document.check_support()?;
        extensions::check(&document.json, warnings).map(|()| document)
    }

    /// A top-level array, such as `nodes`. An absent one is empty.
    pub fn list(&self, key: &str) -> &[Value] {
        self.json[key].as_array().map_or(&[], Vec::as_slice)
    }

    /// Item `index` of the array `key`, which errors call a `what`.
    pub(super) fn item<T: DeserializeOwned>(&self, key: &str, what: &'static str, index: usize) -> Result<T> {
        check_index(what, index, self.list(key).len())?;
        typed(&self.list(key)[index]).at(|| format!("{what} {index}"))
    }

    /// The buffers and images that exist as files.
    pub(super) fn files(&self) -> Vec<PathBuf> {
        let items = self.list("buffers").iter().chain(self.list("images"));
        items.filter_map(|item| self.locate(item["uri"].as_str()?).ok()).collect()
    }

    /// The bytes of every buffer view, decompressed, and of every image that lies outside them.
    #[cfg(feature = "bake")]
    pub fn payload_bytes(&self) -> u64 {
        let views = self.list("bufferViews").iter().filter_map(|view| view["byteLength"].as_u64());
        let file_size = |uri: &str| Some(self.locate(uri).ok()?.metadata().ok()?.len());
        let uris = self.list("images").iter().filter_map(|image| image["uri"].as_str());
        let images = uris.map(|uri| file_size(uri).unwrap_or(uri.len() as u64 * 3 / 4));
        views.chain(images).fold(0, u64::saturating_add)
    }

    fn check_support(&self) -> Result<()> {
        let unsupported = |cause: String| Err(ErrorKind::Unsupported(cause).into());
        let asset = |key: &str| match &self.json["asset"][key] {
            Value::String(version) => Some(version.trim().to_owned()),
            other => other.as_number().map(ToString::to_string),
        };
        let version = asset("version")
            .ok_or_else(|| Error::invalid("this JSON is not glTF: it has no asset.version"))?;
        if version.split('.').next() != Some("2") {
            return unsupported(format!("this is glTF {}; convert it to glTF 2", text::excerpt(&version)));
        }
        let is_later = |least: &String| {
            let mut numbers = least.split('.').map(|number| number.parse::<u64>().unwrap_or(0));
            (numbers.next().unwrap_or(0), numbers.next().unwrap_or(0)) > (2, 0)
        };
        if let Some(least) = asset("minVersion").filter(is_later) {
            let least = text::excerpt(&least);
            return unsupported(format!("its asset.minVersion is {least}, and only glTF 2.0 is read"));
        }
        let lists = ["accessors", "animations", "buffers", "bufferViews", "meshes", "nodes", "skins"];
        for key in lists.into_iter().chain(["extensionsRequired"]) {
            if !matches!(self.json[key], Value::Array(_) | Value::Null) {
                return Err(Error::invalid(format!("{key} is not an array")));
            }
        }
        Ok(())
    }
}

impl std::fmt::Debug for Document {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Document {{ file_bytes: {} }}", self.file_bytes)
    }
}

/// `value` as a `T`. An error names the member that is wrong.
pub(super) fn typed<T: DeserializeOwned>(value: &Value) -> Result<T> {
    serde_path_to_error::deserialize(value).map_err(Error::invalid)
}

/// `value` as an index, if it is one.
pub(crate) fn index(value: &Value) -> Option<usize> {
    value.as_u64().and_then(|index| index.try_into().ok())
}

/// The items of `value`, if it is an array.
pub(crate) fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

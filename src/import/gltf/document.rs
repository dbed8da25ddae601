//! A glTF file's JSON, and typed access to its items.

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::container;
use crate::error::{At, Error, ErrorKind, Result, check_index};
use crate::import::access::Access;
use crate::import::text;

/// The two names of the meshopt extension.
pub(crate) const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];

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
    pub(super) fn new(access: &Access, bytes: &[u8], path: Option<&Path>) -> Result<Self> {
        let (json, binary) =
            if bytes.starts_with(b"glTF") { container::split(bytes)? } else { (bytes, None) };
        let json = std::str::from_utf8(json).map_err(|error| Error::invalid(format!("bad JSON: {error}")))?;
        let json = serde_json::from_str(text::trim(json));
        let document = Self {
            json: json.map_err(|error| Error::invalid(format!("bad JSON: {error}")))?,
            binary: binary.map(<[u8]>::to_vec),
            file_bytes: bytes.len() as u64,
            folder: path.and_then(Path::parent).map(|parent| Path::new(".").join(parent)),
            access: access.clone(),
        };
        document.check_support().map(|()| document)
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
        let version = match &self.json["asset"]["version"] {
            Value::String(version) => version.trim().to_owned(),
            Value::Number(version) => version.to_string(),
            _ => return Err(Error::invalid("this JSON is not glTF: it has no asset.version")),
        };
        if version.split('.').next() != Some("2") {
            return unsupported(format!("this is glTF {}; convert it to glTF 2", text::excerpt(&version)));
        }
        let lists = ["accessors", "animations", "buffers", "bufferViews", "meshes", "nodes", "skins"];
        for key in lists.into_iter().chain(["extensionsRequired"]) {
            if !matches!(self.json[key], Value::Array(_) | Value::Null) {
                return Err(Error::invalid(format!("{key} is not an array")));
            }
        }
        let mut required = self.list("extensionsRequired").iter().filter_map(Value::as_str);
        required.find(|name| !is_understood(name)).map_or(Ok(()), |name| {
            unsupported(format!("the file requires the extension {name}, which might change its poses"))
        })
    }
}

impl std::fmt::Debug for Document {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Document {{ file_bytes: {} }}", self.file_bytes)
    }
}

/// Whether an extension is one that the importer handles, or one about looks or metadata alone.
fn is_understood(extension: &str) -> bool {
    const HANDLED: [&str; 3] =
        ["KHR_mesh_quantization", "KHR_draco_mesh_compression", "KHR_animation_pointer"];
    const HARMLESS: [&str; 9] =
        ["packing", "material", "texture", "light", "image", "technique", "xmp", "visibility", "vrm"];
    HANDLED.contains(&extension)
        || MESHOPT.contains(&extension)
        || HARMLESS.iter().any(|topic| extension.to_lowercase().contains(topic))
}

/// `value` as a `T`. An error names the member that is wrong.
pub(super) fn typed<T: DeserializeOwned>(value: &Value) -> Result<T> {
    serde_path_to_error::deserialize(tidied(value)).map_err(Error::invalid)
}

/// A copy in the form that serde expects: 3 for 3.0, which JSON Schema counts as an integer too, and no
/// null members, extras or extensions. The JSON parser has bounded its depth at 128.
fn tidied(value: &Value) -> Value {
    match value {
        Value::Number(number) => match number.as_f64() {
            Some(whole) if whole.fract() == 0.0 && whole.abs() < 1e15 => (whole as i64).into(),
            _ => value.clone(),
        },
        Value::Array(items) => items.iter().map(tidied).collect(),
        Value::Object(members) => (members.iter())
            .filter(|(key, value)| !value.is_null() && *key != "extras" && *key != "extensions")
            .map(|(key, value)| (key.clone(), tidied(value)))
            .collect(),
        _ => value.clone(),
    }
}

//! What a buffer's or an image's URI may lead to.

use std::borrow::Cow;
use std::path::{Component, Path, PathBuf};

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use percent_encoding::percent_decode_str;

use super::Document;
use crate::error::{At, Error, Result};
use crate::import::text::excerpt;

/// Exporters differ on padding.
const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

impl Document {
    /// The bytes at `uri`. Those of a file are added to `file_bytes`, and held against the limit.
    pub(super) fn fetch(&self, uri: &str, file_bytes: &mut u64) -> Result<Cow<'_, [u8]>> {
        if let Some(bytes) = self.access.supplied.get(uri) {
            return Ok(Cow::Borrowed(bytes));
        }
        if let Some(data) = after_scheme(uri, "data:") {
            return decode_data(data).map(Cow::Owned);
        }
        let bytes = self.locate(uri).and_then(|path| self.access.read(&path, *file_bytes));
        let bytes = bytes.at(|| excerpt(uri))?;
        *file_bytes += bytes.len() as u64;
        Ok(Cow::Owned(bytes))
    }

    /// The ordinary file that `uri` names, if it lies in an allowed folder once links are followed.
    pub(super) fn locate(&self, uri: &str) -> Result<PathBuf> {
        let refused = |cause: &str| Error::invalid(format!("{cause}; supply its bytes or allow its folder"));
        let local = after_scheme(uri, "file://").unwrap_or(uri);
        // A single letter before the colon is a Windows drive.
        let is_scheme = |word: &str| word.len() > 1 && word.bytes().all(|byte| byte.is_ascii_alphanumeric());
        if local.starts_with("//")
            || local.starts_with("\\\\")
            || local.split_once(':').is_some_and(|(word, _)| is_scheme(word))
        {
            return Err(Error::invalid("the URI is remote, and nothing is fetched; supply its bytes"));
        }
        let folder = self.folder.as_ref().ok_or_else(|| {
            Error::invalid("a file that is given as bytes has no folder to look in; supply these bytes too")
        })?;
        let decoded = PathBuf::from(percent_decode_str(local).decode_utf8_lossy().replace('\\', "/"));
        let absolute = decoded.has_root() || decoded.to_string_lossy().as_bytes().get(1) == Some(&b':');
        // Without a folder allowed, the message does not depend on what exists outside.
        if self.access.folders.is_empty() && (absolute || climbs_out(&decoded)) {
            return Err(refused(if absolute {
                "the path is absolute"
            } else {
                "the path leaves the file's folder"
            }));
        }
        // Some exporters do not escape a percent sign.
        let path = (folder.join(&decoded).canonicalize())
            .or_else(|error| folder.join(local).canonicalize().map_err(|_| error))?;
        let mut allowed = self.access.folders.iter().chain([folder]);
        if !allowed.any(|folder| folder.canonicalize().is_ok_and(|folder| path.starts_with(folder))) {
            return Err(refused("the path leaves the file's folder"));
        }
        // Opening a pipe or a device could block for ever.
        if path.is_file() { Ok(path) } else { Err(Error::invalid("this is not an ordinary file")) }
    }
}

fn after_scheme<'a>(uri: &'a str, scheme: &str) -> Option<&'a str> {
    let (start, rest) = uri.split_at_checked(scheme.len())?;
    start.eq_ignore_ascii_case(scheme).then_some(rest)
}

fn climbs_out(path: &Path) -> bool {
    let depth = path.components().try_fold(0_usize, |depth, part| match part {
        Component::ParentDir => depth.checked_sub(1),
        Component::Normal(_) => Some(depth + 1),
        _ => Some(depth),
    });
    depth.is_none()
}

fn decode_data(data: &str) -> Result<Vec<u8>> {
    let (kind, content) = data.split_once(',').ok_or_else(|| Error::invalid("the data URI has no comma"))?;
    let mut content: Vec<u8> = percent_decode_str(content).collect();
    if !kind.to_ascii_lowercase().ends_with(";base64") {
        return Ok(content);
    }
    content.retain(|byte| !byte.is_ascii_whitespace());
    BASE64.decode(content).map_err(|error| Error::invalid(format!("the data URI is not base64: {error}")))
}

//! Bytes to text, in the encodings that editors and exporters write.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};
use crate::warning::{Warning, WarningKind};

/// Decodes by the byte-order mark, else as UTF-16 or UTF-8 by the content, else as Windows-1252.
pub(super) fn decode<'a>(bytes: &'a [u8], warnings: &mut Vec<Warning>) -> Result<Cow<'a, str>> {
    // Both formats start with ASCII, so zero bytes there give the wide encodings away.
    let (encoding, mark) = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => {
            return Err(Error::invalid("this is binary data or UTF-32; glTF and BVH text should be UTF-8"));
        }
        [_, 0, ..] => (UTF_16LE, 0),
        [0, ..] => (UTF_16BE, 0),
        _ => Encoding::for_bom(bytes).unwrap_or((UTF_8, 0)),
    };
    match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
        Some(text) => Ok(text),
        None if encoding == UTF_8 => {
            let message = "the text is not UTF-8, so names are read as Windows-1252";
            warnings.push(Warning::new(WarningKind::Repaired, message));
            Ok(WINDOWS_1252.decode_without_bom_handling(&bytes[mark..]).0)
        }
        None => Err(Error::invalid(format!("the text starts as {}, and then breaks it", encoding.name()))),
    }
}

/// Strips what tools leave around a text: blanks, a second byte-order mark, padding and Ctrl-Z.
/// Leading line ends stay, so that line numbers hold.
pub(super) fn trim(text: &str) -> &str {
    text.trim_start_matches('\u{feff}').trim_end_matches(|c: char| c.is_whitespace() || "\0\x1a".contains(c))
}

/// The start of `text`, short enough to quote in an error.
pub(super) fn excerpt(text: &str) -> String {
    let start: String = text.chars().take(40).collect();
    format!("{start:?}{}", if start.len() < text.len() { "…" } else { "" })
}

//! Bytes to text, in the encodings that editors and exporters write.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};
use crate::warning::{Warning, WarningKind};

/// Decodes by the byte-order mark, else as UTF-16 or UTF-8 by the content.
pub(super) fn decode<'a>(bytes: &'a [u8], warnings: &mut Vec<Warning>) -> Result<Cow<'a, str>> {
    // Every text format starts with ASCII, so zero bytes there give the wide encodings away.
    let (encoding, mark) = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => {
            return Err(Error::invalid(
                "this is binary data or UTF-32; glTF, FBX and BVH text should be UTF-8",
            ));
        }
        [_, 0, ..] => (UTF_16LE, 0),
        [0, ..] => (UTF_16BE, 0),
        _ => Encoding::for_bom(bytes).unwrap_or((UTF_8, 0)),
    };
    if encoding == UTF_8 {
        return Ok(utf8(&bytes[mark..], warnings));
    }
    let (text, broken) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if broken {
        let message = format!("bytes that are not {} are read as U+FFFD", encoding.name());
        warnings.push(Warning::new(WarningKind::Repaired, message));
    }
    Ok(text)
}

/// Decodes UTF-8, with each byte that breaks it read as Windows-1252. So a stray byte garbles only
/// itself, and a text that is all Windows-1252 comes out right.
pub(super) fn utf8<'a>(bytes: &'a [u8], warnings: &mut Vec<Warning>) -> Cow<'a, str> {
    let first_stray = match std::str::from_utf8(bytes) {
        Ok(text) => return text.into(),
        Err(error) => error.valid_up_to(),
    };
    let warning = Warning::new(WarningKind::Repaired, "bytes that are not UTF-8 are read as Windows-1252");
    warnings.push(warning.at(format_args!("byte {first_stray}")));
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text.into()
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

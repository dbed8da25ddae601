//! The chunks of a `.glb` file.

use crate::error::{Error, ErrorKind, Result};

/// The JSON chunk, and the binary one if there is one. Chunks of other types are skipped.
pub(super) fn split(file: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    let word = |bytes: &[u8], at: usize| {
        bytes.get(at..).and_then(<[u8]>::first_chunk).map(|&word| u32::from_le_bytes(word) as usize)
    };
    let cut_short = |needed: usize| {
        Error::invalid(format!("the file is cut short: it has {} bytes of {needed}", file.len()))
    };
    let (version, length) = word(file, 4).zip(word(file, 8)).ok_or_else(|| cut_short(12))?;
    if version != 2 {
        return Err(ErrorKind::Unsupported(format!("this is glTF {version}; convert it to glTF 2")).into());
    }
    let mut rest = file.get(..length).ok_or_else(|| cut_short(length))?.get(12..).unwrap_or_default();
    let (mut json, mut binary) = (None, None);
    while let Some((header, body)) = rest.split_at_checked(8) {
        let size = word(header, 0).unwrap_or(0);
        let (chunk, later) = body.split_at_checked(size).ok_or_else(|| {
            Error::invalid(format!("a chunk claims {size} bytes, and {} are left in the file", body.len()))
        })?;
        match &header[4..] {
            b"JSON" => json = json.or(Some(chunk)),
            b"BIN\0" => binary = binary.or(Some(chunk)),
            _ => {}
        }
        rest = later;
    }
    Ok((json.ok_or_else(|| Error::invalid("the file has no JSON chunk"))?, binary))
}

//! Buffers and their views, loaded and decompressed when first needed.

use std::borrow::Cow;
use std::collections::HashMap;

use serde::Deserialize;

use super::Document;
use super::document::typed;
use super::extensions::MESHOPT;
use super::meshopt::Compressed;
use crate::error::{At, Error, Result, check_index, check_limit};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct View {
    buffer: usize,
    #[serde(default)]
    byte_offset: u64,
    byte_length: u64,
    byte_stride: Option<usize>,
}

pub(crate) struct Buffers<'a> {
    pub(super) document: &'a Document,
    loaded: HashMap<usize, Cow<'a, [u8]>>,
    /// By the index of the view.
    decompressed: HashMap<usize, Vec<u8>>,
    file_bytes: u64,
    decompressed_bytes: u64,
    decoded_bytes: u64,
}

impl<'a> Buffers<'a> {
    pub fn new(document: &'a Document) -> Self {
        let (loaded, decompressed, decompressed_bytes, decoded_bytes) = Default::default();
        Self {
            document,
            loaded,
            decompressed,
            file_bytes: document.file_bytes,
            decompressed_bytes,
            decoded_bytes,
        }
    }

    /// Counts `bytes` that are about to be allocated against the limit.
    pub fn charge(&mut self, bytes: u64) -> Result<()> {
        self.decoded_bytes = self.decoded_bytes.saturating_add(bytes);
        check_limit("decoded bytes", self.decoded_bytes, self.document.access.limits.decoded_bytes)
    }

    /// The bytes that have been read or decompressed so far.
    pub(super) fn bytes_seen(&self) -> u64 {
        self.file_bytes + self.decompressed_bytes
    }

    /// The bytes of a buffer's or an image's URI.
    pub fn fetch(&mut self, uri: &str) -> Result<Cow<'a, [u8]>> {
        self.document.fetch(uri, &mut self.file_bytes)
    }

    /// The bytes of a view, and its stride if it has one.
    pub fn view(&mut self, index: usize) -> Result<(&[u8], Option<usize>)> {
        let view: View = self.document.item("bufferViews", "buffer view", index)?;
        let extensions = &self.document.list("bufferViews")[index]["extensions"];
        let bytes = match MESHOPT.iter().find_map(|&name| extensions.get(name)) {
            Some(extension) => typed(extension).and_then(|packed| self.decompress(index, &packed)),
            None => self.range(view.buffer, view.byte_offset, view.byte_length),
        };
        let stride = view.byte_stride.filter(|&stride| stride > 0);
        Ok((bytes.at(|| format!("buffer view {index}"))?, stride))
    }

    fn range(&mut self, buffer: usize, offset: u64, length: u64) -> Result<&[u8]> {
        if !self.loaded.contains_key(&buffer) {
            check_index("buffer", buffer, self.document.list("buffers").len())?;
            let bytes = match (self.document.list("buffers")[buffer]["uri"].as_str(), &self.document.binary) {
                (Some(uri), _) => self.fetch(uri),
                (None, Some(binary)) if buffer == 0 => Ok(binary.into()),
                (None, _) => Err(Error::invalid("it has no URI, and is not the binary chunk of a .glb")),
            };
            self.loaded.insert(buffer, bytes.at(|| format!("buffer {buffer}"))?);
        }
        slice(&self.loaded[&buffer], offset, length, "buffer")
    }

    fn decompress(&mut self, view: usize, packed: &Compressed) -> Result<&[u8]> {
        if !self.decompressed.contains_key(&view) {
            self.charge(packed.decoded_bytes())?;
            let bytes =
                packed.decode(self.range(packed.buffer, packed.byte_offset, packed.byte_length)?)?;
            self.decompressed_bytes += bytes.len() as u64;
            self.decompressed.insert(view, bytes);
        }
        Ok(&self.decompressed[&view])
    }
}

/// `length` bytes at `offset` of a `whole`.
pub(super) fn slice<'b>(bytes: &'b [u8], offset: u64, length: u64, whole: &str) -> Result<&'b [u8]> {
    match offset.saturating_add(length) {
        end if end <= bytes.len() as u64 => Ok(&bytes[offset as usize..end as usize]),
        end => Err(Error::invalid(format!(
            "bytes {offset} to {end} are out of bounds: the {whole} has {}",
            bytes.len()
        ))),
    }
}

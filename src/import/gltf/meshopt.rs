//! Buffer views that are compressed with meshopt.

use meshoptimizer_rs::{Limits, Workspace, codec};
use serde::Deserialize;

use crate::error::{Error, Result};

/// No stream expands by more: at best, two bits stand for a byte of 256 vertices.
const BEST_RATIO: u64 = 1024;

/// The extension's object on a buffer view.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Compressed {
    pub buffer: usize,
    #[serde(default)]
    pub byte_offset: u64,
    pub byte_length: u64,
    byte_stride: usize,
    count: usize,
    mode: Mode,
    #[serde(default)]
    filter: Filter,
}

#[derive(Deserialize)]
#[serde(rename_all = "UPPERCASE")]
enum Mode {
    Attributes,
    Triangles,
    Indices,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
enum Filter {
    #[default]
    None,
    Octahedral,
    Quaternion,
    Exponential,
    Color,
}

impl Compressed {
    pub fn decoded_bytes(&self) -> u64 {
        (self.count as u64).saturating_mul(self.byte_stride as u64)
    }

    /// Decodes a stream of any version. The crate's `BufferView` would refuse those that came with
    /// `KHR_meshopt_compression`, so its codecs are called one by one.
    pub fn decode(&self, stream: &[u8]) -> Result<Vec<u8>> {
        let (count, stride, size) = (self.count, self.byte_stride, self.decoded_bytes());
        if size > BEST_RATIO * stream.len() as u64 {
            return Err(Error::invalid(format!(
                "{} bytes of meshopt data cannot hold {size} bytes",
                stream.len()
            )));
        }
        let workspace = &mut Workspace::new(Limits { max_bytes: usize::MAX, max_work: u64::MAX });
        let decoded = match self.mode {
            Mode::Attributes => codec::decode_vertex_buffer(count, stride, stream, workspace),
            Mode::Triangles => codec::decode_index_buffer(count, stride, stream, workspace),
            Mode::Indices => codec::decode_index_sequence(count, stride, stream, workspace),
        };
        let filtered = decoded.and_then(|mut bytes| {
            match self.filter {
                Filter::None => {}
                Filter::Octahedral => codec::decode_filter_oct(&mut bytes, count, stride, workspace)?,
                Filter::Quaternion => codec::decode_filter_quat(&mut bytes, count, stride, workspace)?,
                Filter::Exponential => codec::decode_filter_exp(&mut bytes, count, stride, workspace)?,
                Filter::Color => codec::decode_filter_color(&mut bytes, count, stride, workspace)?,
            }
            Ok(bytes)
        });
        filtered.map_err(|error| Error::invalid(format!("bad meshopt data: {error}")))
    }
}

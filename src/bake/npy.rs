//! NumPy's array format.

use std::io::Write;

use npyz::{WriteOptions, WriterBuilder};

use super::stream::{FrameStream, little_endian};
use crate::error::{Error, Result};

pub(super) fn write(stream: &mut FrameStream<'_>, out: &mut impl Write) -> Result<()> {
    let float = npyz::DType::Plain("<f4".parse().map_err(Error::invalid)?);
    let shape = &stream.manifest.layout.shape;
    WriteOptions::new_header_only().dtype(float).shape(shape).writer(&mut *out).write_header_only()?;
    stream.for_each_chunk(|_, floats| Ok(out.write_all(&little_endian(floats))?))
}

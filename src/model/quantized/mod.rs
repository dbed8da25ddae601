//! The tracks of a compressed clip, as `.arcpose` files store them. `docs/compression.md` defines the format.
//! It is a promise to users: nothing here may change its meaning.

#[cfg(feature = "packed")]
mod check;
mod decode;
mod expand;
pub(crate) mod header;
mod tracks;

pub(crate) use decode::Decoder;
pub(crate) use header::Header;
pub(crate) use tracks::{NodeEntry, QuantizedTracks, Segment, Span, Storage, locate};

//! From a clip and a time to local poses, as in `shaders/sample`.

pub(super) mod block;
mod cursors;
pub(crate) mod curves;
mod decode;
pub(crate) mod nodes;
pub(super) mod playheads;
mod quantized;
mod tracks;

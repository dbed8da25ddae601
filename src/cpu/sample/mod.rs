//! From a clip and a time to local poses, as in `shaders/sample`.

pub(super) mod block;
pub(super) mod curves;
mod decode;
pub(super) mod playheads;
mod quantized;
pub(super) mod timeline;
mod tracks;

//! From a clip and a time to local poses, as in `shaders/sample`.

pub(super) mod block;
pub(super) mod curves;
pub(super) mod playheads;
mod tracks;

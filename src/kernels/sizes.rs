//! The sizes of workgroups, dispatches and textures.

use crate::compile::format::shared_constants;
pub use crate::compile::level::{GROUP_INSTANCES, WORKGROUP};
use crate::compile::stages::SHARING_LANES;

shared_constants! {
    CONSTANTS:
    /// The most workgroups in one dimension of a dispatch, and the length of a row where there are more.
    MOST_GROUPS = 65_535;
    ROW_GROUPS = 1024;
    /// The width of a table's texture, and its greatest height.
    SIDE = 2048;
    /// The height of each layer of a larger table. Layers are all the same size, so low ones waste little.
    LAYER_ROWS = 256;
}

/// llvmpipe silently ends an invocation's loops after 65,535 rounds in all. This stays well short.
pub const LOOP_BUDGET: usize = 60_000;

/// The size of `ArcposeDual`.
pub const DUAL_BYTES: usize = 80;

/// Whether a table of this many texels needs a texture with layers.
pub fn is_layered(texels: usize) -> bool {
    texels > (SIDE * SIDE) as usize
}

/// The lanes of each instance in a stage's kernel.
pub fn stage_lanes(per_joint: bool) -> u32 {
    if per_joint { SHARING_LANES } else { 1 }
}

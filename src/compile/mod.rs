//! Everything that depends only on keys, done once in f64 and packed for the back ends.
//!
//! The tables are private and never stored. `format.rs` has their memory map.

mod clip;
mod constant;
mod curve;
pub(crate) mod format;
mod hull;
pub(crate) mod level;
pub(crate) mod quantized;
mod records;
mod refined;
mod rig;
mod skeleton;
pub(crate) mod stages;
pub(crate) mod step;
mod table;
mod timeline;
mod traversal;
mod uses;
mod view;
pub(crate) mod weights;

pub(crate) use clip::ClipBlock;
pub(crate) use constant::translation_tolerances;
pub(crate) use curve::CurveTable;
pub(crate) use format::Texel;
pub use hull::Hull;
#[cfg(all(test, any(feature = "wgpu30", feature = "wgpu31")))]
pub(crate) use hull::HullEntry;
pub use rig::Rig;
pub(crate) use skeleton::{SkeletonBlock, mask_block};
pub(crate) use step::Step;
pub(crate) use table::Table;
pub(crate) use traversal::Traversal;
pub(crate) use uses::{NodeUses, Uses};
pub(crate) use view::View;

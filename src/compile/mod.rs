//! Everything that depends only on keys, done once in f64 and packed for the back ends.
//!
//! The tables are private and never stored. `table.rs` describes them.

mod clip;
mod constant;
mod hull;
mod program;
mod records;
mod rig;
mod table;
mod timeline;

pub use hull::Hull;
#[cfg(all(test, any(feature = "wgpu30", feature = "wgpu31")))]
pub(crate) use hull::HullEntry;
pub(crate) use program::{Program, Step};
pub use rig::Rig;
pub(crate) use rig::{Compiled, Visit};
pub(crate) use table::{CurveTable, Kind, Table, Texel, Uses, word};

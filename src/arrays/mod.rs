//! Work over plain arrays of rotations, with no skeleton.

mod checks;
mod job;

pub use job::ArrayJob;
pub(crate) use job::Operation;

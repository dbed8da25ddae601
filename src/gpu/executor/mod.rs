//! Runs the frames that `kernels` describes, for a batch and for a crowd alike.

mod compilation;
#[expect(clippy::module_inception, reason = "a type lives in the file of its name")]
mod executor;
mod options;
mod pass;

pub use compilation::Compilation;
pub(super) use executor::{Executor, Sizes};
pub(super) use options::Options;
pub use options::Shape;
pub(super) use pass::Pass;

use super::{device, wgpu};

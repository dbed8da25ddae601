//! Instances of one character, each in the slot of its place in a list.

#[expect(clippy::module_inception, reason = "a type lives in the file of its name")]
mod batch;
mod options;
mod rig;

pub use batch::Batch;
pub use options::BatchOptions;
pub use rig::DeviceRig;

use super::{device, executor, wgpu};

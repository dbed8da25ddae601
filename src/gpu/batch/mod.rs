//! Instances of one character, each in the slot of its place in a list.

mod bounds;
mod frame;
mod goals;
mod history;
mod morph;
mod options;
mod pose;
mod rig;
mod skin;
mod slots;

pub use bounds::BoundsPass;
pub use frame::Batch;
pub use morph::MorphPass;
pub use options::BatchOptions;
pub use rig::DeviceRig;
pub use skin::{DualPass, SkinPass};

use super::{device, wgpu};

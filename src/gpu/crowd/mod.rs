//! A whole crowd in a few dispatches.

mod buckets;
mod buffers;
mod dispatches;
mod frame;
mod morph;
mod options;
mod skin;
mod upload;

pub use frame::DeviceCrowd;
pub use morph::CrowdMorphPass;
pub use options::CrowdOptions;
pub use skin::CrowdSkinPass;

use super::{device, pose, wgpu};

//! A whole crowd in a few dispatches.

mod device_crowd;
mod options;
mod uploader;

pub use device_crowd::DeviceCrowd;
pub use options::CrowdOptions;

use super::{device, executor, wgpu};

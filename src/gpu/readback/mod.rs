//! Work that ends on the host. Unlike the rest of the module, it submits and waits.

mod context;
mod reader;
mod run;
mod staging;

pub use context::Context;
pub use reader::{Reader, evaluate, evaluate_blocking};

use super::{batch, device, passes, wgpu};

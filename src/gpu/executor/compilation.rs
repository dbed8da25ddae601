//! Kernels to compile on another thread.

use super::device::Pipelines;
use crate::error::Result;
use crate::kernels::KernelSource;

/// Kernels that a crowd would be faster with, from [`DeviceCrowd::missing_kernels`](super::super::DeviceCrowd::missing_kernels).
#[derive(Debug)]
#[must_use = "nothing is compiled until it is run"]
pub struct Compilation {
    pub(super) pipelines: Pipelines,
    pub(super) sources: Vec<KernelSource>,
}

impl Compilation {
    /// Compiles them, on any thread. The crowd takes them up by itself in the first frame after that.
    pub fn run(self) -> Result<()> {
        self.sources.iter().try_for_each(|source| self.pipelines.get(source).map(drop))
    }
}

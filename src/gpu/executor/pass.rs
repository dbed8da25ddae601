//! A list of dispatches, compiled and bound.

use std::sync::{Arc, Mutex, PoisonError};

use super::device::{Kernel, Pipelines, Resources};
use super::wgpu;
use crate::error::Result;
use crate::kernels::{Dispatch, Extent, Lanes};

/// How much there is in the present frame. The passes of one batch or crowd share it.
#[derive(Clone, Debug, Default)]
pub(crate) struct SharedExtent(Arc<Mutex<Extent>>);

impl SharedExtent {
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub fn get(&self) -> Extent {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn set(&self, extent: Extent) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = extent;
    }
}

#[derive(Debug)]
pub(crate) struct Pass {
    kernels: Vec<(Kernel, Lanes)>,
    pub extent: SharedExtent,
}

impl Pass {
    pub fn new(
        pipelines: &Pipelines,
        dispatches: &[Dispatch],
        resources: &Resources,
        extent: SharedExtent,
    ) -> Result<Self> {
        let bind = |own: &Dispatch| Ok((Kernel::new(pipelines, &own.source, resources)?, own.lanes));
        Ok(Self { kernels: dispatches.iter().map(bind).collect::<Result<_>>()?, extent })
    }

    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>) {
        let extent = self.extent.get();
        self.kernels.iter().for_each(|(kernel, lanes)| kernel.dispatch(pass, extent.workgroups(*lanes)));
    }

    pub fn dispatches(&self) -> usize {
        self.kernels.len()
    }
}

//! Last frame's matrices.

use std::sync::Arc;

use super::device::{Binding, Kernel, Slice};
use super::slots::{SlotKernel, Slots};
use super::wgpu;
use crate::error::Result;
use crate::kernels::KernelSource;
use crate::kernels::sizes::WORKGROUP;

/// Matrices are copied rather than swapped, so that the caller's bind groups stay valid.
#[derive(Debug)]
pub(super) struct History {
    slots: Arc<Slots>,
    pub previous: Slice,
    seen: Slice,
    ageing: Kernel,
    arrivals: SlotKernel,
}

impl History {
    pub fn new(slots: &Arc<Slots>) -> Result<Self> {
        let previous =
            slots.pipelines.storage("arcpose.previous", "bytes of matrices", slots.matrices.bytes)?.into();
        let seen = slots.per_slot("arcpose.seen", "bytes of history", size_of::<u32>())?;
        let bindings = [Binding::Write(&seen), Binding::Read(&slots.matrices), Binding::Write(&previous)];
        let ageing = slots.kernel(&KernelSource::history(slots.scope, true), &bindings)?;
        let arrivals =
            SlotKernel::new(slots, &KernelSource::history(slots.scope, false), &bindings, slots.outputs)?;
        Ok(Self { slots: slots.clone(), previous, seen, ageing, arrivals })
    }

    pub fn record_before(&self, pass: &mut wgpu::ComputePass<'_>) {
        let lanes = (self.slots.count() * self.slots.outputs as u32).max(self.slots.capacity as u32);
        self.ageing.dispatch(pass, lanes.div_ceil(WORKGROUP));
    }

    pub fn record_after(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.arrivals.record(pass);
    }

    pub fn reset(&self, encoder: &mut wgpu::CommandEncoder) {
        encoder.clear_buffer(&self.seen.buffer, 0, None);
    }
}

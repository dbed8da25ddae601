//! What every pass over a batch shares: which instances there are, and their matrices.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use super::device::{Binding, Kernel, Pipelines, Slice};
use super::wgpu;
use crate::error::Result;
use crate::kernels::sizes::WORKGROUP;
use crate::kernels::{KernelSource, Members, Scope};

#[derive(Debug)]
pub(super) struct Slots {
    pub pipelines: Pipelines,
    pub queue: wgpu::Queue,
    pub scope: Scope,
    pub capacity: usize,
    /// Matrices per instance.
    pub outputs: usize,
    /// The host's copy of the count in `parameters`.
    pub count: AtomicU32,
    pub parameters: wgpu::Buffer,
    pub visible: Slice,
    pub matrices: Slice,
}

impl Slots {
    pub fn count(&self) -> u32 {
        self.count.load(Ordering::Relaxed)
    }

    pub fn set_count(&self, queue: &wgpu::Queue, count: u32) {
        if self.count.swap(count, Ordering::Relaxed) != count {
            queue.write_buffer(&self.parameters, 0, bytemuck::bytes_of(&count));
        }
    }

    /// A kernel whose bindings are those of `common/batch.wgsl`, then `bindings`.
    pub fn kernel(&self, source: &KernelSource, bindings: &[Binding<'_>]) -> Result<Kernel> {
        let shared = [Binding::Uniform(&self.parameters), Binding::Read(&self.visible)];
        Kernel::new(&self.pipelines, source, &[&shared, bindings].concat())
    }

    /// A storage buffer with `bytes` for each slot.
    pub fn per_slot(&self, label: &str, what: &'static str, bytes: usize) -> Result<Slice> {
        self.pipelines.storage(label, what, self.capacity as u64 * bytes as u64).map(Slice::from)
    }
}

/// A kernel that runs some lanes for each instance: all of them, or the visible ones by indirect dispatch.
#[derive(Debug)]
pub(super) struct SlotKernel {
    slots: Arc<Slots>,
    kernel: Kernel,
    /// Per instance, and per workgroup.
    lanes: [u32; 2],
    /// The kernel that sizes the dispatch, and the buffer that it writes.
    indirect: Option<(Kernel, wgpu::Buffer)>,
}

impl SlotKernel {
    pub fn new(
        slots: &Arc<Slots>,
        source: &KernelSource,
        bindings: &[Binding<'_>],
        lanes: usize,
    ) -> Result<Self> {
        Self::with_workgroup(slots, source, bindings, [lanes as u32, WORKGROUP])
    }

    pub fn with_workgroup(
        slots: &Arc<Slots>,
        source: &KernelSource,
        bindings: &[Binding<'_>],
        lanes: [u32; 2],
    ) -> Result<Self> {
        let mut indirect = None;
        if slots.scope.members == (Members::Batch { culled: true }) {
            let usage = wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::INDIRECT;
            let arguments = Slice::from(slots.pipelines.buffer("arcpose.indirect", 12, usage));
            let sizes = slots.pipelines.uniform(bytemuck::cast_slice(&[lanes, [0; 2]]))?;
            let bindings = [Binding::Uniform(&sizes), Binding::Write(&arguments)];
            indirect =
                Some((slots.kernel(&KernelSource::indirect(slots.scope), &bindings)?, arguments.buffer));
        }
        Ok(Self { slots: slots.clone(), kernel: slots.kernel(source, bindings)?, lanes, indirect })
    }

    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>) {
        match &self.indirect {
            Some((sizer, arguments)) => {
                sizer.dispatch(pass, 1);
                self.kernel.dispatch_indirect(pass, arguments);
            }
            None => self.kernel.dispatch(pass, (self.slots.count() * self.lanes[0]).div_ceil(self.lanes[1])),
        }
    }
}

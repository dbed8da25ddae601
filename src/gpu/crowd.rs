//! What every pass over a batch shares: which instances there are, and their matrices.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use super::kernel::{Binding, Kernel, Slice};
use super::{Pipelines, wgpu};
use crate::error::Result;
use crate::kernels::{CrowdShape, Source, WORKGROUP};

#[derive(Debug)]
pub(super) struct Crowd {
    pub pipelines: Pipelines,
    pub shape: CrowdShape,
    pub capacity: usize,
    /// Matrices per instance.
    pub outputs: usize,
    /// The host's copy of the count in `parameters`.
    pub count: AtomicU32,
    pub parameters: wgpu::Buffer,
    pub visible: Slice,
    pub matrices: Slice,
}

impl Crowd {
    pub fn count(&self) -> u32 {
        self.count.load(Ordering::Relaxed)
    }

    pub fn set_count(&self, queue: &wgpu::Queue, count: u32) {
        if self.count.swap(count, Ordering::Relaxed) != count {
            queue.write_buffer(&self.parameters, 0, bytemuck::bytes_of(&count));
        }
    }

    /// A kernel whose bindings are those of `crowd.wgsl`, then `bindings`.
    pub fn kernel(&self, source: &Source, bindings: &[Binding<'_>]) -> Result<Kernel> {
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
pub(super) struct CrowdPass {
    crowd: Arc<Crowd>,
    kernel: Kernel,
    /// Per instance, and per workgroup.
    lanes: [u32; 2],
    /// The kernel that sizes the dispatch, and the buffer that it writes.
    indirect: Option<(Kernel, wgpu::Buffer)>,
}

impl CrowdPass {
    pub fn new(crowd: &Arc<Crowd>, source: &Source, bindings: &[Binding<'_>], lanes: usize) -> Result<Self> {
        Self::with_workgroup(crowd, source, bindings, [lanes as u32, WORKGROUP])
    }

    pub fn with_workgroup(
        crowd: &Arc<Crowd>,
        source: &Source,
        bindings: &[Binding<'_>],
        lanes: [u32; 2],
    ) -> Result<Self> {
        // With a workgroup per instance only the ratio matters, and the product with a count cannot overflow.
        let lanes = if lanes[0] == lanes[1] { [1, 1] } else { lanes };
        let mut indirect = None;
        if crowd.shape.culled {
            let usage = wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::INDIRECT;
            let arguments = Slice::from(crowd.pipelines.buffer("arcpose.indirect", 12, usage));
            let sizes = crowd.pipelines.uniform(bytemuck::cast_slice(&[lanes, [0; 2]]))?;
            let bindings = [Binding::Uniform(&sizes), Binding::Write(&arguments)];
            indirect = Some((crowd.kernel(&Source::indirect(crowd.shape), &bindings)?, arguments.buffer));
        }
        Ok(Self { crowd: crowd.clone(), kernel: crowd.kernel(source, bindings)?, lanes, indirect })
    }

    pub fn encode(&self, encoder: &mut wgpu::CommandEncoder) {
        match &self.indirect {
            Some((sizer, arguments)) => {
                sizer.dispatch(encoder, 1);
                self.kernel.dispatch_indirect(encoder, arguments);
            }
            None => {
                self.kernel.dispatch(encoder, (self.crowd.count() * self.lanes[0]).div_ceil(self.lanes[1]))
            }
        }
    }
}

//! Last frame's matrices.

use std::sync::Arc;

use super::crowd::{Crowd, CrowdPass};
use super::kernel::{Binding, Kernel, Slice};
use super::wgpu;
use crate::error::Result;
use crate::kernels::{Source, WORKGROUP};

/// Matrices are copied rather than swapped, so that the caller's bind groups stay valid.
#[derive(Debug)]
pub(super) struct History {
    crowd: Arc<Crowd>,
    pub previous: Slice,
    seen: Slice,
    ageing: Kernel,
    arrivals: CrowdPass,
}

impl History {
    pub fn new(crowd: &Arc<Crowd>) -> Result<Self> {
        let previous =
            crowd.pipelines.storage("arcpose.previous", "bytes of matrices", crowd.matrices.bytes)?.into();
        let seen = crowd.per_slot("arcpose.seen", "bytes of history", size_of::<u32>())?;
        let bindings = [Binding::Write(&seen), Binding::Read(&crowd.matrices), Binding::Write(&previous)];
        let ageing = crowd.kernel(&Source::history(crowd.shape, true), &bindings)?;
        let arrivals = CrowdPass::new(crowd, &Source::history(crowd.shape, false), &bindings, crowd.outputs)?;
        Ok(Self { crowd: crowd.clone(), previous, seen, ageing, arrivals })
    }

    pub fn encode_before(&self, encoder: &mut wgpu::CommandEncoder) {
        let Crowd { matrices, capacity, .. } = &*self.crowd;
        let bytes = matrices.bytes / *capacity as u64 * u64::from(self.crowd.count());
        encoder.copy_buffer_to_buffer(&matrices.buffer, 0, &self.previous.buffer, 0, bytes);
        self.ageing.dispatch(encoder, (*capacity as u32).div_ceil(WORKGROUP));
    }

    pub fn encode_after(&self, encoder: &mut wgpu::CommandEncoder) {
        self.arrivals.encode(encoder);
    }

    pub fn reset(&self, encoder: &mut wgpu::CommandEncoder) {
        encoder.clear_buffer(&self.seen.buffer, 0, None);
    }
}

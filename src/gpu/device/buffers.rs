//! Buffers.

use super::pipelines::device_error;
use super::{Pipelines, Slice, wgpu};
use crate::error::{Error, Result};

type Usages = wgpu::BufferUsages;

impl Pipelines {
    pub(crate) fn buffer(&self, label: &str, size: u64, usage: Usages) -> Result<wgpu::Buffer> {
        let descriptor =
            wgpu::BufferDescriptor { label: Some(label), size, usage, mapped_at_creation: false };
        self.checked(label, || self.device.create_buffer(&descriptor))
    }

    /// A storage buffer that callers can also copy and draw from. `what` names it in an error.
    pub(crate) fn storage(&self, label: &str, what: &'static str, size: u64) -> Result<wgpu::Buffer> {
        self.check_binding(what, size)?;
        self.buffer(label, size, Usages::STORAGE | Usages::COPY_SRC | Usages::COPY_DST | Usages::VERTEX)
    }

    /// `bytes` of storage: at an offset of the caller's buffer if one is `given`, and else in a new one.
    pub(crate) fn storage_in(
        &self,
        what: &str,
        given: Option<(&wgpu::Buffer, u64)>,
        bytes: u64,
    ) -> Result<Slice> {
        let Some((buffer, offset)) = given else {
            return self.storage(&format!("arcpose.{what}"), "bytes in a buffer", bytes).map(Slice::from);
        };
        let alignment = self.limits.min_storage_buffer_offset_alignment;
        if !offset.is_multiple_of(alignment.into()) {
            let cause = format!("the {what} buffer's offset {offset} is no multiple of {alignment}");
            return Err(Error::invalid(cause));
        }
        self.check_binding("bytes in a buffer", bytes)?;
        check_buffer(what, buffer, offset.saturating_add(bytes), Usages::STORAGE)?;
        Ok(Slice { buffer: buffer.clone(), offset, bytes })
    }

    pub(crate) fn uniform(&self, bytes: &[u8]) -> Result<wgpu::Buffer> {
        self.filled("arcpose.parameters", bytes, Usages::UNIFORM | Usages::COPY_DST)
    }

    pub(crate) fn constant(&self, label: &str, what: &'static str, bytes: &[u8]) -> Result<wgpu::Buffer> {
        self.check_binding(what, bytes.len() as u64)?;
        // An empty buffer cannot be bound.
        self.filled(label, if bytes.is_empty() { &[0; 16] } else { bytes }, Usages::STORAGE)
    }

    /// Unlike `create_buffer_init`, this does not panic on a lost device.
    fn filled(&self, label: &str, bytes: &[u8], usage: Usages) -> Result<wgpu::Buffer> {
        let size = bytes.len() as u64;
        let descriptor = wgpu::BufferDescriptor { label: Some(label), size, usage, mapped_at_creation: true };
        let buffer = self.checked(label, || self.device.create_buffer(&descriptor))?;
        buffer.get_mapped_range_mut(..).map_err(device_error)?.copy_from_slice(bytes);
        buffer.unmap();
        Ok(buffer)
    }
}

/// Checks a buffer that the caller supplies.
pub(crate) fn check_buffer(what: &str, buffer: &wgpu::Buffer, bytes: u64, usage: Usages) -> Result<()> {
    if !buffer.usage().contains(usage) {
        Err(Error::invalid(format!("the {what} buffer lacks the usage {:?}", usage - buffer.usage())))
    } else if buffer.size() < bytes {
        Err(Error::invalid(format!("the {what} buffer has {} bytes, and {bytes} are needed", buffer.size())))
    } else {
        Ok(())
    }
}

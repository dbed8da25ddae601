//! Copies back to the host that overlap the next chunk's work.

use std::future::poll_fn;
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Poll, Waker};

use super::device::device_error;
use super::{Context, wgpu};
use crate::error::Result;

/// Enough to hide the cost of a submit, and little enough that a few stay in memory at once.
const CHUNK_BYTES: u64 = 32 << 20;

impl Context {
    /// How many items of `bytes` make a chunk.
    pub(super) fn chunk_items(&self, bytes: usize) -> usize {
        (CHUNK_BYTES.min(self.pipelines().max_binding()) / bytes as u64).max(1) as usize
    }
}

/// Two staging buffers, so that the device fills one while the host reads the other.
#[derive(Debug, Default)]
pub(super) struct Staging {
    idle: Vec<wgpu::Buffer>,
}

/// A copy on its way to the host.
pub(super) struct Transfer {
    buffer: wgpu::Buffer,
    bytes: u64,
    mapped: Arc<Mutex<Mapping>>,
}

#[derive(Default)]
struct Mapping {
    outcome: Option<Result<(), wgpu::BufferAsyncError>>,
    waker: Option<Waker>,
}

// WebAssembly has no clock and cannot sleep.
#[cfg(not(target_family = "wasm"))]
impl Transfer {
    /// Blocks until the mapping has an outcome.
    ///
    /// `Device::poll` panics when the driver reports a lost device. An empty submit runs the same callbacks
    /// and does not, but it cannot wait; so this sleeps between submits, for a small share of the time so far.
    async fn wait(&self, context: &Context) -> Result<()> {
        use std::sync::atomic::{AtomicBool, Ordering};
        use std::time::{Duration, Instant};
        let (start, is_idle) = (Instant::now(), Arc::new(AtomicBool::new(false)));
        let shared = is_idle.clone();
        context.queue().on_submitted_work_done(move || shared.store(true, Ordering::Relaxed));
        loop {
            let nudge = || {
                let index = context.queue().submit([]);
                // A lost device never ends the mapping, and makes no new one.
                context.pipelines().uniform(&[0; 16]).map(|_| index)
            };
            let index = context.guarded(nudge).await?;
            if self.mapped.lock().unwrap_or_else(PoisonError::into_inner).outcome.is_some() {
                return if is_idle.load(Ordering::Relaxed) { settle(context, index) } else { Ok(()) };
            }
            std::thread::sleep(
                (start.elapsed() / 8).clamp(Duration::from_micros(20), Duration::from_millis(1)),
            );
        }
    }
}

/// Waits for the empty submits up to `index`, so that the caller finds the queue empty. No work of ours is left to
/// lose the device, and the timeout is for what other threads may have submitted meanwhile.
#[cfg(not(target_family = "wasm"))]
fn settle(context: &Context, index: impl Into<Option<wgpu::SubmissionIndex>>) -> Result<()> {
    let timeout = Some(std::time::Duration::from_secs(1));
    let poll = || context.device().poll(wgpu::PollType::Wait { submission_index: index.into(), timeout });
    let polled = std::panic::catch_unwind(std::panic::AssertUnwindSafe(poll));
    polled.map(drop).map_err(|_| device_error("the device was lost"))
}

impl Staging {
    /// Submits `encoder`, followed by a copy of the first `bytes` of `source`.
    pub fn submit(
        &mut self,
        context: &Context,
        mut encoder: wgpu::CommandEncoder,
        source: &wgpu::Buffer,
        bytes: u64,
    ) -> Result<Transfer> {
        let usage = wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST;
        let reused = self.idle.pop().filter(|buffer| buffer.size() >= bytes);
        let buffer =
            reused.map_or_else(|| context.pipelines().buffer("arcpose.staging", bytes, usage), Ok)?;
        encoder.copy_buffer_to_buffer(source, 0, &buffer, 0, bytes);
        context.queue().submit([encoder.finish()]);
        let mapped = Arc::new(Mutex::new(Mapping::default()));
        let shared = mapped.clone();
        buffer.map_async(wgpu::MapMode::Read, ..bytes, move |outcome| {
            let mut mapping = shared.lock().unwrap_or_else(PoisonError::into_inner);
            mapping.outcome = Some(outcome);
            mapping.waker.take().into_iter().for_each(Waker::wake);
        });
        Ok(Transfer { buffer, bytes, mapped })
    }

    /// Waits for `transfer`, and shows its bytes to `read`.
    pub async fn finish<T>(
        &mut self,
        context: &Context,
        transfer: Transfer,
        read: impl FnOnce(&[u8]) -> T,
    ) -> Result<T> {
        // In a browser, the callback wakes the future.
        #[cfg(not(target_family = "wasm"))]
        transfer.wait(context).await?;
        let outcome = poll_fn(|task| {
            let mut mapping = transfer.mapped.lock().unwrap_or_else(PoisonError::into_inner);
            mapping.waker = Some(task.waker().clone());
            mapping.outcome.take().map_or(Poll::Pending, Poll::Ready)
        });
        outcome.await.map_err(|_| device_error("a result could not be mapped; the device may be lost"))?;
        let result = read(&transfer.buffer.get_mapped_range(..transfer.bytes).map_err(device_error)?);
        let unmap = || {
            transfer.buffer.unmap();
            Ok(())
        };
        context.guarded(unmap).await?;
        self.idle.push(transfer.buffer);
        Ok(result)
    }
}

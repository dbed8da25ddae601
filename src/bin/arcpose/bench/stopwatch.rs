//! Times a compute pass, by the device's timestamps where they can be trusted.

use arcpose::gpu::{Context, wgpu};
use pollster::block_on;

use super::workload::{median, timed};
use crate::fault::{Fault, Outcome};

pub struct Stopwatch<'a> {
    context: &'a Context,
    /// The two timestamps, and the buffer that they are resolved into.
    queries: Option<(wgpu::QuerySet, wgpu::Buffer)>,
    /// Timestamps have disagreed with the wall clock; some drivers' always read zero.
    doubted: bool,
}

impl<'a> Stopwatch<'a> {
    fn new(context: &'a Context) -> Self {
        let (device, label) = (context.device(), Some("timestamps"));
        let queries = device.features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| {
            let usage = wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC;
            (
                device.create_query_set(&wgpu::QuerySetDescriptor {
                    label,
                    ty: wgpu::QueryType::Timestamp,
                    count: 2,
                }),
                device.create_buffer(&wgpu::BufferDescriptor {
                    label,
                    size: 16,
                    usage,
                    mapped_at_creation: false,
                }),
            )
        });
        Self { context, queries, doubted: false }
    }

    /// The median of the seconds that `time_all` gives, and the name of the timer that was used.
    pub fn median(
        context: &'a Context,
        mut time_all: impl FnMut(&mut Self) -> Outcome<f64>,
    ) -> Outcome<(f64, &'static str)> {
        let mut stopwatch = Self::new(context);
        // The first run compiles the kernel, and the second shows whether the timestamps hold.
        time_all(&mut stopwatch)?;
        stopwatch.doubted = false;
        time_all(&mut stopwatch)?;
        if stopwatch.doubted {
            stopwatch.queries = None;
        }
        let seconds = median(|| time_all(&mut stopwatch))?;
        Ok((seconds, if stopwatch.queries.is_some() { "timestamps" } else { "wall time" }))
    }

    /// Seconds that the dispatches of `record` take.
    pub fn time(&mut self, record: impl FnOnce(&mut wgpu::ComputePass<'_>)) -> Outcome<f64> {
        let (device, queue) = (self.context.device(), self.context.queue());
        let finish = |encoder: wgpu::CommandEncoder| {
            queue.submit([encoder.finish()]);
            device.poll(wgpu::PollType::wait_indefinitely()).map(drop).map_err(Fault::job)
        };
        let encoder = || device.create_command_encoder(&Default::default());
        // The upload is not part of the dispatch.
        finish(encoder())?;
        let mut work = encoder();
        // The pass that does the work takes the timestamps: Metal need not order any other with it.
        let timestamp_writes = self.queries.as_ref().map(|(query_set, _)| wgpu::ComputePassTimestampWrites {
            query_set,
            beginning_of_pass_write_index: Some(0),
            end_of_pass_write_index: Some(1),
        });
        record(&mut work.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes }));
        let wall = timed(|| finish(work))?;

        let Some((set, resolved)) = &self.queries else { return Ok(wall) };
        let mut resolve = encoder();
        resolve.resolve_query_set(set, 0..2, resolved, 0);
        let ticks: Vec<u64> = block_on(self.context.read(resolve, resolved))?;
        let seconds =
            ticks[1].saturating_sub(ticks[0]) as f64 * f64::from(queue.get_timestamp_period()) * 1e-9;
        // A submit costs a real GPU far less than 2 ms, so a wider gap means that work went uncounted.
        let plausible = seconds > 0.0 && seconds <= 1.05 * wall && wall - seconds < 0.002 + 0.2 * wall;
        self.doubted |= !plausible;
        Ok(if plausible { seconds } else { wall })
    }
}

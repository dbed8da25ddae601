//! Times the GPU kernels.

use arcpose::gpu::{Batch, BatchOptions, Context, DeviceRig, Reader, Shape, wgpu};
use arcpose::{Instance, Rig};
use pollster::block_on;

use super::workload::{Workload, median, timed};
use crate::fault::{Fault, Outcome};

pub struct Timing {
    pub shape: Shape,
    pub timer: &'static str,
    /// Seconds in the kernel alone.
    pub dispatch: f64,
    /// Seconds from upload to readback.
    pub round_trip: f64,
    pub error: f64,
}

/// Times the shape that the library would choose, then the other one if the skeleton allows it.
pub fn measure(
    work: &Workload<'_, impl Iterator<Item = Instance> + Clone>,
    context: &Context,
) -> Outcome<Vec<Timing>> {
    let (rig, output) = (Rig::new(work.character)?, &work.output);
    let (uploaded, automatic) =
        (DeviceRig::new(context.pipelines(), context.queue(), &rig)?, BatchOptions::default());
    let matrices = Batch::new(&uploaded, output, 1, &automatic)?.matrices_per_instance();
    let part = work.part(12 * matrices).min(Batch::max_capacity(&uploaded, output, &automatic)?);
    let mut timings: Vec<Timing> = Vec::new();
    for shape in [None, Some(Shape::PerInstance), Some(Shape::PerJoint)] {
        let options = shape.map_or(automatic.clone(), |shape| automatic.clone().shape(shape));
        let mut batch = Batch::new(&uploaded, output, part, &options)?;
        let shape = batch.shape();
        if timings.iter().any(|timing| timing.shape == shape) {
            continue;
        }
        let mut stopwatch = Stopwatch::new(context);
        let mut time_all = |stopwatch: &mut Stopwatch<'_>| {
            work.in_parts(part, |instances| {
                batch.prepare(context.queue(), instances)?;
                stopwatch.time(&batch)
            })
        };
        // The first run compiles the kernel, and the second shows whether the timestamps hold.
        time_all(&mut stopwatch)?;
        stopwatch.doubted = false;
        time_all(&mut stopwatch)?;
        if stopwatch.doubted {
            stopwatch.queries = None;
        }
        let dispatch = median(|| time_all(&mut stopwatch))?;
        let timer = if stopwatch.queries.is_some() { "timestamps" } else { "wall time" };
        drop(batch);

        let mut reader = block_on(Reader::new(context, &rig, output, &automatic.clone().shape(shape)))?;
        let mut audit = work.audit(matrices);
        block_on(reader.stream(work.crowd.clone(), |first, floats| audit.chunk(first, floats)))?;
        let round_trip =
            median(|| timed(|| block_on(reader.stream(work.crowd.clone(), |_, _| Outcome::Ok(())))))?;
        timings.push(Timing { shape, timer, dispatch, round_trip, error: audit.worst });
    }
    Ok(timings)
}

struct Stopwatch<'a> {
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

    /// Seconds that a prepared batch takes.
    fn time(&mut self, batch: &Batch) -> Outcome<f64> {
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
        batch.record(
            &mut work.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes }),
        );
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

//! Times the GPU kernels on one character's batch.

use arcpose::gpu::{Batch, BatchOptions, Context, DeviceRig, Reader, Shape};
use arcpose::{Instance, Rig};
use pollster::block_on;

use super::stopwatch::Stopwatch;
use super::workload::{Workload, median, timed};
use crate::fault::Outcome;

pub struct Timing {
    pub shape: Shape,
    pub timer: &'static str,
    /// How many there are in one frame.
    pub dispatches: usize,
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
        let (dispatch, timer) = Stopwatch::median(context, |stopwatch| {
            work.in_parts(part, |instances| {
                batch.prepare(context.queue(), instances)?;
                stopwatch.time(|pass| batch.record(pass))
            })
        })?;
        let dispatches = batch.dispatches() * work.count.div_ceil(part);
        drop(batch);

        let mut reader = block_on(Reader::new(context, &rig, output, &automatic.clone().shape(shape)))?;
        let mut audit = work.audit(matrices);
        block_on(reader.stream(work.crowd.clone(), |first, floats| audit.chunk(first, floats)))?;
        let round_trip =
            median(|| timed(|| block_on(reader.stream(work.crowd.clone(), |_, _| Outcome::Ok(())))))?;
        timings.push(Timing { shape, timer, dispatches, dispatch, round_trip, error: audit.worst });
    }
    Ok(timings)
}

//! Timing several pieces of work in turn.

use std::time::Instant;

use arcpose::Result;
use arcpose::gpu::{Context, wgpu};

const WARM_UP_ROUNDS: usize = 3;
const LEAST_ROUNDS: usize = 7;

/// Calls `work` with each side in turn for about `seconds`, and returns the median of each side's times.
pub fn medians<T>(
    sides: &mut [T],
    seconds: f64,
    mut work: impl FnMut(&mut T) -> Result<f64>,
) -> Result<Vec<f64>> {
    for _ in 0..WARM_UP_ROUNDS {
        sides.iter_mut().try_for_each(|side| work(side).map(drop))?;
    }
    let (start, mut times) = (Instant::now(), vec![Vec::new(); sides.len()]);
    while times[0].len() < LEAST_ROUNDS || start.elapsed().as_secs_f64() < seconds {
        for (side, times) in sides.iter_mut().zip(&mut times) {
            times.push(work(side)?);
        }
    }
    times.iter_mut().for_each(|times| times.sort_by(f64::total_cmp));
    Ok(times.iter().map(|times| times[times.len() / 2]).collect())
}

/// The seconds that `work` takes.
pub fn timed(work: impl FnOnce() -> Result<()>) -> Result<f64> {
    let start = Instant::now();
    work().map(|()| start.elapsed().as_secs_f64())
}

/// Submits the pending uploads and what `record` records, and returns the seconds until the device is idle.
pub fn finish(gpu: &Context, record: impl FnOnce(&mut wgpu::CommandEncoder)) -> f64 {
    let (start, mut encoder) = (Instant::now(), gpu.device().create_command_encoder(&Default::default()));
    record(&mut encoder);
    gpu.queue().submit([encoder.finish()]);
    gpu.device().poll(wgpu::PollType::wait_indefinitely()).expect("a working device");
    start.elapsed().as_secs_f64()
}

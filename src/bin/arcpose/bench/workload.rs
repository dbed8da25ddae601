//! A crowd to time, and its error.

use std::time::Instant;

use arcpose::{Animator, Character, Instance, Output, Rig, cpu, reference};

use crate::fault::Outcome;

pub struct Workload<'a, I> {
    pub character: &'a Character,
    pub output: Output,
    pub crowd: I,
    pub count: usize,
}

/// The most output that is held at once. A larger crowd is timed in parts.
pub const PART_BYTES: usize = 128 << 20;

impl<I: Iterator<Item = Instance> + Clone> Workload<'_, I> {
    /// How many instances of `floats` make a part.
    pub fn part(&self, floats: usize) -> usize {
        (PART_BYTES / (floats * size_of::<f32>() + 2 * size_of::<Instance>())).clamp(1, self.count)
    }

    /// The sum of the times that `time` gives for each part of the crowd.
    pub fn in_parts(&self, part: usize, mut time: impl FnMut(&[Instance]) -> Outcome<f64>) -> Outcome<f64> {
        let (mut crowd, mut instances) = (self.crowd.clone(), Vec::new());
        let parts = (0..self.count.div_ceil(part)).map(|_| {
            instances.clear();
            instances.extend(crowd.by_ref().take(part));
            time(&instances)
        });
        parts.sum()
    }

    /// Seconds for the CPU back end to write the crowd to memory.
    pub fn cpu_seconds(&self) -> Outcome<f64> {
        let evaluator = cpu::Evaluator::new(&Rig::new(self.character)?, &self.output)?;
        let (each, part) = (evaluator.floats_per_instance(), self.part(evaluator.floats_per_instance()));
        let mut out = vec![1.0; part * each];
        median(|| {
            self.in_parts(part, |instances| {
                timed(|| Ok(evaluator.evaluate(instances, &mut out[..instances.len() * each])?))
            })
        })
    }

    /// Seconds to stream the crowd to the host.
    pub fn stream_seconds(&self, animator: &mut Animator<'_>) -> Outcome<f64> {
        median(|| timed(|| animator.stream(self.crowd.clone(), |_, _| Outcome::Ok(()))))
    }

    /// The worst error of a stream, and how many instances it was measured in.
    pub fn error(&self, animator: &mut Animator<'_>) -> Outcome<(f64, usize)> {
        let mut audit = self.audit(animator.matrices_per_instance());
        animator.stream(self.crowd.clone(), |first, floats| audit.chunk(first, floats))?;
        Ok((audit.worst, audit.checked))
    }

    pub fn audit(&self, matrices: usize) -> Audit<'_, I> {
        Audit { work: self, crowd: self.crowd.clone(), each: 12 * matrices, worst: 0.0, checked: 0 }
    }
}

/// Holds samples of a stream against the reference: some hundreds in all, and both ends of every chunk.
pub struct Audit<'a, I> {
    work: &'a Workload<'a, I>,
    crowd: I,
    each: usize,
    pub worst: f64,
    checked: usize,
}

impl<I: Iterator<Item = Instance>> Audit<'_, I> {
    pub fn chunk(&mut self, first: usize, floats: &[f32]) -> Outcome {
        // Odd, so that the samples fall in every lane.
        let (stride, last) = ((self.work.count / 500) | 1, floats.len() / self.each - 1);
        for (index, (floats, instance)) in floats.chunks_exact(self.each).zip(&mut self.crowd).enumerate() {
            if index == 0 || index == last || (first + index).is_multiple_of(stride) {
                let error =
                    reference::max_error(self.work.character, &[instance], &self.work.output, floats)?;
                (self.worst, self.checked) = (self.worst.max(error), self.checked + 1);
            }
        }
        Ok(())
    }
}

pub fn timed(work: impl FnOnce() -> Outcome) -> Outcome<f64> {
    let start = Instant::now();
    work().map(|()| start.elapsed().as_secs_f64())
}

/// The median of the times that `run` gives, over about half a second. The first is a warm-up, unless it
/// is too long for that to matter.
pub fn median(mut run: impl FnMut() -> Outcome<f64>) -> Outcome<f64> {
    let first = run()?;
    if first > 3.0 {
        return Ok(first);
    }
    let (start, mut times) = (Instant::now(), vec![run()?]);
    while start.elapsed().as_secs_f64() < 0.5 && times.len() < 1000 {
        times.push(run()?);
    }
    times.sort_by(f64::total_cmp);
    Ok(times[times.len() / 2])
}

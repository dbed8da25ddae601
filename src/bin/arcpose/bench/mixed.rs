//! Times a crowd of several characters, and holds it against the reference.

use std::time::Instant;

use arcpose::cpu::CrowdEvaluator;
use arcpose::glam::Affine3A;
use arcpose::gpu::{Context, CrowdOptions, DeviceCrowd, Shape};
use arcpose::{Engine, Instance, InstanceId, reference};
use pollster::block_on;

use super::dispatch::Timing;
use super::stopwatch::Stopwatch;
use super::workload::{PART_BYTES, Workload, median, timed};
use crate::cast::{Cast, Member, Role};
use crate::fault::{Fault, Outcome};

/// The first `count` of `members`. Where their matrices are too many to hold at once, they are timed in parts.
pub struct Mixed<'a, I> {
    roles: &'a [Role<'a>],
    members: I,
    count: usize,
    /// The instances in a part: whole turns of the roles, so that every part fits the same capacity.
    part: usize,
    cast: Cast,
    /// The part that is in the crowd.
    present: Vec<(InstanceId, Member)>,
}

impl<'a, I: Iterator<Item = Member> + Clone> Mixed<'a, I> {
    pub fn new(roles: &'a [Role<'a>], members: I, count: usize) -> Outcome<Self> {
        let bytes =
            |role: &Role<'_>| role.reserved_matrices() * size_of::<[f32; 12]>() + 2 * size_of::<Instance>();
        let part = ((PART_BYTES / roles.iter().map(bytes).sum::<usize>()).max(1) * roles.len()).min(count);
        Ok(Self { roles, members, count, part, cast: Cast::new(roles, part)?, present: Vec::new() })
    }

    /// The matrices of all instances together.
    pub fn joints(&self) -> usize {
        self.roles.iter().enumerate().map(|(index, role)| self.share(index) * role.matrices).sum()
    }

    /// The seconds of a frame on the CPU, and the worst error.
    pub fn on_cpu(&mut self) -> Outcome<(f64, f64)> {
        let mut evaluator = CrowdEvaluator::default();
        let errors = self.in_parts(|this| {
            evaluator.evaluate(&this.cast.crowd, |_| true);
            this.error(|id| evaluator.matrices_of(id))
        })?;
        let seconds = median(|| {
            self.total(|this| {
                let start = Instant::now();
                evaluator.evaluate(&this.cast.crowd, |_| true);
                Ok(start.elapsed().as_secs_f64())
            })
        })?;
        Ok((seconds, errors.into_iter().fold(0.0, f64::max)))
    }

    /// The same for the reference, which knows no crowd and takes one character after another.
    pub fn on_reference(&self, engine: &Engine) -> Outcome<(f64, f64)> {
        let (mut seconds, mut worst) = (0.0, 0.0_f64);
        for (index, role) in self.roles.iter().enumerate().take(self.count) {
            let own = self.members.clone().take(self.count).skip(index).step_by(self.roles.len());
            let work = Workload {
                character: role.character,
                output: role.output.clone(),
                crowd: own.map(|(_, instance)| instance),
                count: self.share(index),
            };
            let mut animator = engine.animator(role.character, &role.output)?;
            seconds += work.stream_seconds(&mut animator)?;
            worst = worst.max(work.error(&mut animator)?.0);
        }
        Ok((seconds, worst))
    }

    /// Times the shape that the library would choose, then the other one if the device allows it.
    pub fn on_device(&mut self, context: &Context) -> Outcome<Vec<Timing>> {
        let automatic = self.cast.on_device(context, CrowdOptions::default())?;
        let mut timings = vec![self.time(context, automatic)?];
        let shape = if timings[0].shape == Shape::PerJoint { Shape::PerInstance } else { Shape::PerJoint };
        let other = self.cast.on_device(context, CrowdOptions::default().shape(shape))?;
        if other.shape() == shape {
            timings.push(self.time(context, other)?);
        }
        Ok(timings)
    }

    fn time(&mut self, context: &Context, mut on_device: DeviceCrowd) -> Outcome<Timing> {
        let (dispatch, timer) = Stopwatch::median(context, |stopwatch| {
            self.total(|this| {
                on_device.prepare(context.queue(), &mut this.cast.crowd)?;
                stopwatch.time(|pass| on_device.record(pass))
            })
        })?;
        let encoder = || context.device().create_command_encoder(&Default::default());
        let frame = |cast: &mut Cast, on_device: &mut DeviceCrowd| -> Outcome<Vec<f32>> {
            let mut encoder = encoder();
            on_device.prepare(context.queue(), &mut cast.crowd)?;
            on_device.encode(&mut encoder);
            Ok(block_on(context.read(encoder, on_device.matrices()))?)
        };
        let errors = self.in_parts(|this| {
            let floats = frame(&mut this.cast, &mut on_device)?;
            // A placement starts with the index of its instance's first matrix.
            let placements: Vec<[u32; 12]> = block_on(context.read(encoder(), on_device.placements()))?;
            this.error(|id| floats.get(12 * placements[id.slot()][0] as usize..))
        })?;
        let round_trip =
            median(|| self.total(|this| timed(|| frame(&mut this.cast, &mut on_device).map(drop))))?;
        let (dispatches, error) =
            (on_device.dispatches() * errors.len(), errors.into_iter().fold(0.0, f64::max));
        Ok(Timing { shape: on_device.shape(), timer, dispatches, dispatch, round_trip, error })
    }

    /// How many instances a role has.
    fn share(&self, role: usize) -> usize {
        self.count.saturating_sub(role).div_ceil(self.roles.len())
    }

    /// Puts each part into the crowd in turn, and returns what `work` gives for each.
    fn in_parts(&mut self, mut work: impl FnMut(&mut Self) -> Outcome<f64>) -> Outcome<Vec<f64>> {
        let (mut members, mut results) = (self.members.clone().take(self.count), Vec::new());
        for _ in 0..self.count.div_ceil(self.part) {
            if self.present.is_empty() || self.part < self.count {
                self.present.drain(..).try_for_each(|(id, _)| self.cast.crowd.despawn(id))?;
                for member in members.by_ref().take(self.part) {
                    self.present.push((self.cast.spawn(&member, Affine3A::IDENTITY)?, member));
                }
            }
            results.push(work(self)?);
        }
        Ok(results)
    }

    fn total(&mut self, time: impl FnMut(&mut Self) -> Outcome<f64>) -> Outcome<f64> {
        Ok(self.in_parts(time)?.iter().sum())
    }

    /// The worst error in some hundreds of instances, of every role. `floats_of` gives floats from one's first on.
    fn error<'f>(&self, floats_of: impl Fn(InstanceId) -> Option<&'f [f32]>) -> Outcome<f64> {
        // Odd, so that the samples fall in every lane.
        let (stride, turns, mut worst) =
            ((self.count / 500) | 1, self.present.chunks(self.roles.len()), 0.0_f64);
        for &(id, (role, instance)) in turns.clone().step_by(stride).chain(turns.rev().take(2)).flatten() {
            let role = &self.roles[role];
            let floats = floats_of(id).and_then(|floats| floats.get(..12 * role.matrices));
            let floats = role.named(floats.ok_or_else(|| Fault::job("an instance has no matrices")))?;
            worst = worst.max(reference::max_error(role.character, &[instance], &role.output, floats)?);
        }
        Ok(worst)
    }
}

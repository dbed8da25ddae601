//! From a velocity to layers.

use glam::Vec2;

use super::cycle::Cycle;
use super::step::{BlendSample, BlendStep, Part, Playhead};
use super::triangulation::Triangulation;
use crate::error::{Error, Result, check_each, check_finite, check_limit};

/// Looping clips, each at the velocity that it shows, which are mixed to show any velocity between them.
///
/// With all samples on one line it is a space of one dimension, and mixes two clips at a time. Otherwise it mixes
/// the three around the velocity, which leaves an [`Instance`](crate::Instance) a free layer. A velocity
/// outside the samples gives the nearest one within them. The mix never jumps as the velocity changes.
///
/// Clips with [footfalls](super::find_footfalls) are played faster or slower so that the same feet land together.
/// Those without, such as an idle, keep their own pace; if none has any, all start and end together.
///
/// One space serves a whole crowd. Each character has a [`Playhead`].
#[derive(Clone, Debug)]
#[doc(alias = "blend tree")]
pub struct BlendSpace {
    samples: Vec<BlendSample>,
    cycles: Vec<Option<Cycle>>,
    triangulation: Triangulation,
}

impl BlendSpace {
    /// The most samples in a space.
    const MAX_SAMPLES: usize = 128;

    /// A space of one or more samples, each at a velocity of its own.
    pub fn new(samples: impl IntoIterator<Item = BlendSample>) -> Result<Self> {
        let samples = Vec::from_iter(samples);
        if samples.is_empty() {
            return Err(Error::invalid("a blend space needs at least one sample"));
        }
        check_limit("samples in a blend space", samples.len() as u64, Self::MAX_SAMPLES as u64)?;
        check_each("sample", samples.iter().enumerate(), |(index, sample)| {
            check_finite("the velocity", sample.velocity.is_finite())?;
            let twin = samples[..index].iter().position(|other| other.velocity == sample.velocity);
            twin.map_or(Ok(()), |twin| Err(Error::invalid(format!("sample {twin} has the same velocity"))))
        })?;
        let cycles = Cycle::of_each(&Vec::from_iter(samples.iter().map(|sample| &sample.timing)))?;
        let triangulation =
            Triangulation::new(samples.iter().map(|sample| sample.velocity.as_dvec2()).collect());
        Ok(Self { samples, cycles, triangulation })
    }

    /// Plays `seconds` at `velocity`, and moves `playhead` on. With 0 seconds it only gives the pose.
    /// It allocates nothing.
    pub fn advance(&self, playhead: &mut Playhead, velocity: Vec2, seconds: f64) -> Result<BlendStep<'_>> {
        check_finite("the velocity", velocity.is_finite())?;
        let weights = self.triangulation.weights(velocity.as_dvec2());

        // The clips in step share the mean of their stride rates. Each then counts by the strides that it would
        // have made alone, so that the mix covers the mean of their velocities, and not less.
        let (mut share, mut strides) = (0.0, 0.0);
        for (cycle, weight) in
            weights.iter().filter_map(|&(index, weight)| Some((self.cycles[index].as_ref()?, weight)))
        {
            (share, strides) = (share + weight, strides + weight * cycle.strides_per_second());
        }
        let rate = if share > 0.0 { strides / share } else { 0.0 };
        let (from, to) = (
            *playhead,
            Playhead { phase: playhead.phase + rate * seconds, seconds: playhead.seconds + seconds },
        );
        check_finite("the time", to.phase.is_finite() && to.seconds.is_finite())?;
        *playhead = to;

        Ok(BlendStep(weights.map(|(index, weight)| {
            let (sample, cycle) = (&self.samples[index], self.cycles[index].as_ref());
            let times = [from, to].map(|head| cycle.map_or(head.seconds, |cycle| cycle.time_at(head.phase)));
            let pace = cycle.map_or(1.0, |cycle| rate / cycle.strides_per_second());
            let weight = (weight / pace) as f32;
            (weight > 0.0).then_some(Part {
                sample,
                weight,
                times,
                pace: pace as f32,
                is_in_step: cycle.is_some(),
            })
        })))
    }
}

//! From a phase that clips share to each clip's own time.
//!
//! Phase counts strides. One foot leads, and lands at every whole phase. Each other foot lands at one fraction of a
//! stride in every clip: the mean of theirs. Between those marks a clip runs at an even pace.

use std::collections::BTreeSet;

use super::feet::is_footfall;
use crate::error::{Error, Result};
use crate::model::Clip;

/// One round of a clip.
#[derive(Clone, Debug)]
pub(crate) struct Cycle {
    /// Pairs of a phase and a time, both rising. The first is at phase 0, and the last is one round later.
    pub marks: Vec<(f64, f64)>,
    pub strides: f64,
    duration: f64,
}

impl Cycle {
    /// A cycle for each clip that has footfalls. If none has, each clip that lasts counts as one stride.
    pub fn of_each(clips: &[&Clip]) -> Result<Vec<Option<Self>>> {
        let feet = |clip: &Clip| {
            let footfalls = clip.events().iter().filter(|event| is_footfall(event) && clip.duration() > 0.0);
            BTreeSet::from_iter(footfalls.map(|event| event.name().to_owned()))
        };
        let feet = Vec::from_iter(clips.iter().map(|clip| feet(clip)));
        let Some(shared) = feet.iter().filter(|feet| !feet.is_empty()).cloned().reduce(|a, b| &a & &b) else {
            let whole = |clip: &&Clip| (clip.duration() > 0.0).then(|| Self::new(clip, &[0.0]));
            return Ok(clips.iter().map(whole).collect());
        };
        let leading = shared
            .first()
            .ok_or_else(|| Error::invalid("no foot has a footfall in every clip that has any"))?;
        let cycle = |clip: &&Clip| {
            Some(times(clip, leading)).filter(|times| !times.is_empty()).map(|times| Self::new(clip, &times))
        };
        let mut cycles = Vec::from_iter(clips.iter().map(cycle));

        // Fractions are taken before any mark but the leading foot's bends a clip's time.
        let falls = |foot: &String| {
            let own = cycles
                .iter()
                .zip(clips)
                .map(|(cycle, clip)| cycle.as_ref().map(|cycle| cycle.falls(&times(clip, foot))));
            Vec::from_iter(own.map(Option::unwrap_or_default))
        };
        for falls in Vec::from_iter(shared.iter().skip(1).map(falls)) {
            let phases = || falls.iter().flatten().map(|fall| fall.0.fract());
            let fraction = phases().sum::<f64>() / phases().count() as f64;
            for (cycle, falls) in cycles.iter_mut().zip(&falls) {
                cycle.iter_mut().for_each(|cycle| falls.iter().for_each(|&fall| cycle.align(fall, fraction)));
            }
        }
        Ok(cycles)
    }

    /// `starts` are the times at which strides start.
    fn new(clip: &Clip, starts: &[f64]) -> Self {
        let duration = f64::from(clip.duration());
        let times = starts.iter().copied().chain([starts[0] + duration]);
        Self { marks: (0..).map(f64::from).zip(times).collect(), strides: starts.len() as f64, duration }
    }

    /// The phase and the time of each of `times`, within the round that the marks cover.
    fn falls(&self, times: &[f64]) -> Vec<(f64, f64)> {
        let fall = |&time: &f64| {
            let time = if time < self.marks[0].1 { time + self.duration } else { time };
            let (from, to) = self.around(|mark| mark.1 <= time);
            (from.0 + (time - from.1) / (to.1 - from.1), time)
        };
        times.iter().map(fall).collect()
    }

    /// Moves a footfall to `fraction` of its stride, unless the clip would have to rush or crawl for it. That is
    /// so where gaits differ in kind, as a hop and a walk do.
    fn align(&mut self, (own, time): (f64, f64), fraction: f64) {
        let phase = own.floor() + fraction;
        let (from, to) = self.around(|mark| mark.0 <= phase);
        let pace = (to.1 - from.1) / (to.0 - from.0);
        let is_near = |a: (f64, f64), b: (f64, f64)| (0.5..2.0).contains(&((b.1 - a.1) / (b.0 - a.0) / pace));
        if is_near(from, (phase, time)) && is_near((phase, time), to) {
            self.marks.insert(self.marks.partition_point(|mark| mark.0 <= phase), (phase, time));
        }
    }

    /// The last mark that is reached, and the next.
    fn around(&self, is_reached: impl Fn(&(f64, f64)) -> bool) -> ((f64, f64), (f64, f64)) {
        let next = self.marks.partition_point(is_reached).clamp(1, self.marks.len() - 1);
        (self.marks[next - 1], self.marks[next])
    }

    /// At the clip's own pace.
    pub fn strides_per_second(&self) -> f64 {
        self.strides / self.duration
    }

    /// The time on the clip's clock, which counts on through its loops.
    pub fn time_at(&self, phase: f64) -> f64 {
        let round = (phase / self.strides).floor();
        let within = phase - round * self.strides;
        let (from, to) = self.around(|mark| mark.0 <= within);
        round * self.duration + from.1 + (to.1 - from.1) * (within - from.0) / (to.0 - from.0)
    }
}

/// The distinct times of one foot's footfalls. One at the very end is the same as one at the start.
fn times(clip: &Clip, foot: &str) -> Vec<f64> {
    let own = clip.events().iter().filter(|event| event.name() == foot && clip.duration() > 0.0);
    let mut times = Vec::from_iter(own.map(|event| f64::from(event.time() % clip.duration())));
    times.sort_by(f64::total_cmp);
    times.dedup();
    times
}

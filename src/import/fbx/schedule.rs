//! The times at which one node or morph is evaluated in a take.
//!
//! Those are the take's frames, the keys between them, and both sides of each step. A fast turn gets more, and a
//! long way between two keys gets fewer, so that the work follows the keys and not the take's length.

use super::curves::{self, BESIDE};
use super::playback::Driver;
use crate::error::{Result, check_limit};

/// In frames. A take that is this much longer than a whole number of them gets no further key.
const END_ROUNDING: f64 = 0.01;
/// In frames. A key that is this near to one is on it.
const KEY_ROUNDING: f64 = 0.002;
/// So many straight lines follow a cubic, or a quarter turn, to within a millionth of its change.
const MOST_PARTS: f64 = 1024.0;
/// Degrees, summed over the axes. Slerp may take the other way round than Euler angles that change by more.
const FAST_TURN: f64 = 170.0;
/// The degrees in each part of such a turn.
const TURN_PART: f64 = 45.0;
/// The most samples of one node that endless repeats and spins may ask for, beyond a full set for each of its keys.
const MOST_ADDED: u64 = 1_000_000;

/// The frames of a take.
#[derive(Clone, Copy)]
pub(super) struct Frames {
    start: f64,
    duration: f64,
    rate: f64,
    ticks_per_second: f64,
    last: u64,
}

impl Frames {
    pub fn new(start: f64, end: f64, rate: f64, ticks_per_second: f64) -> Self {
        let last = ((end - start) * rate - END_ROUNDING).ceil() as u64;
        Self { start, duration: end - start, rate, ticks_per_second, last }
    }

    pub fn count(&self) -> u64 {
        self.last.saturating_add(1)
    }

    /// Seconds from the take's start.
    fn elapsed(&self, frame: u64) -> f64 {
        if frame < self.last { frame as f64 / self.rate } else { self.duration }
    }

    /// The file's time, on a whole tick as keys are.
    fn time(&self, elapsed: f64) -> f64 {
        ((self.start + elapsed) * self.ticks_per_second).round() / self.ticks_per_second
    }

    fn mark(&self, time: f64) -> Mark {
        let elapsed = time - self.start;
        let frame = self.elapsed((elapsed * self.rate).round() as u64);
        let elapsed = if (frame - elapsed).abs() * self.rate <= KEY_ROUNDING { frame } else { elapsed };
        let elapsed = elapsed.min(self.duration).max(0.0);
        Mark { elapsed, first: time, last: time, jumps_before: false, jumps_after: false, stride: 0 }
    }
}

/// Where a sample lies against a step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    /// At the time of the next sample, with the value that is held until then.
    Before,
    On,
    /// Just after the previous sample, whose value holds at its own time only.
    After,
}

#[derive(Clone, Copy)]
pub(super) struct Sample {
    /// In the clip.
    pub at: f32,
    /// In the file.
    pub time: f64,
    pub side: Side,
}

/// The keys that fall on one time of the clip.
#[derive(Clone, Copy)]
struct Mark {
    elapsed: f64,
    /// The file's times of the first and the last of them.
    first: f64,
    last: f64,
    jumps_before: bool,
    jumps_after: bool,
    /// The frames from one sample to the next, up to the next mark. It is 0 where none is needed.
    stride: u32,
}

pub(super) struct Schedule<'a> {
    frames: Frames,
    drivers: Vec<Driver<'a>>,
    marks: Vec<Mark>,
    /// The number of samples, but for those of steps and fast turns.
    pub count: u64,
}

impl<'a> Schedule<'a> {
    pub fn new(frames: Frames, drivers: Vec<Driver<'a>>) -> Result<Self> {
        let marks = marks(&frames, &drivers)?;
        let mut schedule = Self { frames, drivers, count: marks.len() as u64, marks };
        let keys: usize = schedule.drivers.iter().map(|driver| driver.curve.keyframes.len()).sum();
        for index in 1..schedule.marks.len() {
            let (from, to) = (schedule.marks[index - 1], schedule.marks[index]);
            let stride = schedule.stride(&from, &to);
            schedule.marks[index - 1].stride = stride;
            schedule.count += schedule.frames_between(&Mark { stride, ..from }, &to).len() as u64;
        }
        check_added(schedule.count.saturating_sub(keys as u64 * MOST_PARTS as u64)).map(|()| schedule)
    }

    /// `is_wrap` is asked about two of the file's times between which a baked angle leaps. It says whether the pose
    /// hardly turns, so that the angle has only wrapped round.
    pub fn samples(&self, mut is_wrap: impl FnMut(f64, f64) -> bool) -> Result<Vec<Sample>> {
        let (mut samples, mut added) = (Vec::<Sample>::with_capacity(self.count as usize), 0_u64);
        for next in self.plain_samples() {
            let Some(&last) = samples.last() else {
                samples.push(next);
                continue;
            };
            if self.turn(last.time, next.time) > FAST_TURN && last.at < next.at && next.side != Side::After {
                let parts = (self.turn(last.time, next.time) / TURN_PART).ceil();
                if !(self.may_wrap(last.time, next.time) && is_wrap(last.time, next.time)) {
                    added = added.saturating_add(parts as u64);
                    check_added(added)?;
                    for part in 1..parts as u64 {
                        let time = last.time + (next.time - last.time) * (part as f64 / parts);
                        let at = (time - self.frames.start) as f32;
                        let is_between = samples[samples.len() - 1].at < at && at < next.at;
                        samples.extend(is_between.then_some(Sample { at, time, side: Side::On }));
                    }
                }
            }
            samples.push(Sample { at: next.at.max(last.at), ..next });
        }
        Ok(samples)
    }

    fn plain_samples(&self) -> impl Iterator<Item = Sample> {
        let on =
            |elapsed: f64| Sample { at: elapsed as f32, time: self.frames.time(elapsed), side: Side::On };
        self.marks.iter().enumerate().flat_map(move |(index, mark)| {
            let (own, next) = (on(mark.elapsed), self.marks.get(index + 1));
            let before = Sample { time: mark.first - BESIDE, side: Side::Before, ..own };
            let after =
                Sample { at: own.at.next_up().max(1e-9), time: mark.last + BESIDE, side: Side::After };
            // A time that rounding put on the other side of a step would miss it.
            let own =
                if mark.jumps_before || mark.jumps_after { Sample { time: mark.last, ..own } } else { own };
            let frames = next.into_iter().flat_map(move |next| {
                let frames = self.frames_between(mark, next).map(move |frame| on(self.frames.elapsed(frame)));
                frames.filter(move |frame| own.at < frame.at && frame.at < next.elapsed as f32)
            });
            let before = (mark.jumps_before && index > 0).then_some(before);
            let after = (mark.jumps_after && next.is_some()).then_some(after);
            [before, Some(own), after].into_iter().flatten().chain(frames)
        })
    }

    fn stride(&self, from: &Mark, to: &Mark) -> u32 {
        let frames = (to.elapsed - from.elapsed) * self.frames.rate;
        if frames <= MOST_PARTS {
            return 1;
        }
        let middle = from.last.midpoint(to.first);
        if !self.drivers.iter().any(|driver| curves::moves_at(driver.curve, middle)) {
            return 0;
        }
        let quarters = (self.turn(from.last + BESIDE, to.first - BESIDE) / 90.0).max(1.0);
        ((frames / (MOST_PARTS * quarters)).ceil() as u32).max(1)
    }

    fn frames_between(&self, from: &Mark, to: &Mark) -> impl ExactSizeIterator<Item = u64> + use<> {
        let first = (from.elapsed * self.frames.rate + KEY_ROUNDING) as u64 + 1;
        let end = ((to.elapsed * self.frames.rate - KEY_ROUNDING).ceil() as u64).min(self.frames.last);
        let stride = u64::from(from.stride);
        let count = if stride == 0 { 0 } else { end.saturating_sub(first).div_ceil(stride) };
        (0..count as usize).map(move |index| first + index as u64 * stride)
    }

    /// The degrees by which each angle changes between two of the file's times.
    fn turns(&self, from: f64, to: f64) -> impl Iterator<Item = (f64, &'a ufbx::AnimCurve)> {
        let angles = self.drivers.iter().filter(|driver| driver.is_angle).map(|driver| driver.curve);
        angles.map(move |curve| ((curves::value(curve, to) - curves::value(curve, from)).abs(), curve))
    }

    fn turn(&self, from: f64, to: f64) -> f64 {
        self.turns(from, to).map(|turn| turn.0).sum()
    }

    fn may_wrap(&self, from: f64, to: f64) -> bool {
        let largest = self.turns(from, to).max_by(|a, b| a.0.total_cmp(&b.0));
        largest
            .is_some_and(|(_, curve)| curves::may_wrap_at(curve, from.midpoint(to), self.frames.rate.recip()))
    }
}

/// The take's ends and every key between them, in order.
fn marks(frames: &Frames, drivers: &[Driver<'_>]) -> Result<Vec<Mark>> {
    let end_at = |elapsed: f64| Mark { elapsed, ..frames.mark(frames.time(elapsed)) };
    let (mut marks, mut repeated) = (vec![end_at(frames.elapsed(0)), end_at(frames.duration)], 0_u64);
    if frames.last == 0 {
        marks.truncate(1);
        return Ok(marks);
    }
    let near = KEY_ROUNDING / frames.rate;
    let (start, end) = (frames.start - near, frames.start + frames.duration + near);
    for &Driver { curve, .. } in drivers {
        let (count, repeats) = curves::repeated_times(curve, start, end);
        repeated = repeated.saturating_add(count);
        check_added(repeated)?;
        let repeats = repeats.map(|time| frames.time(time - frames.start));
        let (may_jump, least) = (curves::may_jump(curve), 1e-6 * (curve.max_value - curve.min_value));
        let differs = |a: f64, b: f64| (curves::value(curve, a) - curves::value(curve, b)).abs() > least;
        let mut previous = f64::NEG_INFINITY;
        for time in curves::times_within(curve, start, end).chain(repeats) {
            // Two keys that are all but at one time are a step too.
            let is_sudden = (0.0..2.0 * near).contains(&(time - previous)) && differs(previous, time);
            let mark = frames.mark(time);
            let jumps_before = may_jump && differs(time - BESIDE, time)
                || is_sudden && frames.mark(previous).elapsed as f32 == mark.elapsed as f32;
            marks.push(Mark { jumps_before, jumps_after: may_jump && differs(time, time + BESIDE), ..mark });
            previous = time;
        }
    }
    // A stable sort merges runs that are in order already.
    marks.sort_by(|a, b| a.elapsed.total_cmp(&b.elapsed));
    marks.dedup_by(|mark, kept| {
        let is_same = mark.elapsed as f32 == kept.elapsed as f32;
        if is_same {
            (kept.first, kept.last) = (kept.first.min(mark.first), kept.last.max(mark.last));
            kept.jumps_before |= mark.jumps_before;
            kept.jumps_after |= mark.jumps_after;
        }
        is_same
    });
    marks.shrink_to_fit();
    Ok(marks)
}

fn check_added(samples: u64) -> Result<()> {
    check_limit("keys that one curve's repeats or spins add to a take", samples, MOST_ADDED)
}

//! What the keys of one curve say about its shape. Times are the file's seconds.

use ufbx::{AnimCurve, AnimValue, Extrapolation, ExtrapolationMode, Interpolation, Keyframe};

/// The seconds from a key at which its sides are read.
pub(super) const BESIDE: f64 = 1e-9;

pub(super) fn of(value: &AnimValue) -> impl Iterator<Item = &AnimCurve> {
    value.curves.iter().flatten().map(|curve| &**curve)
}

pub(super) fn value(curve: &AnimCurve, time: f64) -> f64 {
    ufbx::evaluate_curve(curve, time, 0.0)
}

pub(super) fn changes(curve: &AnimCurve) -> bool {
    curve.keyframes.windows(2).any(|pair| pair[0].value != pair[1].value || slopes(&pair[0], &pair[1]))
}

/// Whether a curve does more beyond one of its ends than hold its value.
pub(super) fn goes_on(beyond: &Extrapolation) -> bool {
    beyond.mode == ExtrapolationMode::Slope || repeats(beyond) > 0.0
}

/// Whether the value may change between the keys on either side of `time`.
pub(super) fn moves_at(curve: &AnimCurve, time: f64) -> bool {
    let keys: &[Keyframe] = &curve.keyframes;
    match keys.partition_point(|key| key.time <= time) {
        0 => goes_on(&curve.pre_extrapolation),
        next if next == keys.len() => goes_on(&curve.post_extrapolation),
        next => slopes(&keys[next - 1], &keys[next]),
    }
}

/// Whether any keys are stepped or share a time, or the curve starts over at an end.
pub(super) fn may_jump(curve: &AnimCurve) -> bool {
    let beyond = [&curve.pre_extrapolation, &curve.post_extrapolation];
    beyond.iter().any(|beyond| beyond.mode == ExtrapolationMode::Repeat)
        || curve.keyframes.windows(2).any(|pair| is_stepped(&pair[0]) || pair[0].time == pair[1].time)
}

/// The times of the keys from `start` to `end`, without repetitions.
pub(super) fn times_within(curve: &AnimCurve, start: f64, end: f64) -> impl Iterator<Item = f64> {
    let keys: &[Keyframe] = &curve.keyframes;
    let keys = &keys[keys.partition_point(|key| key.time < start)..];
    keys.iter().map(|key| key.time).take_while(move |&time| time <= end)
}

/// The times of the keys of each repetition that reaches between `start` and `end`, and how many they are at most.
pub(super) fn repeated_times(curve: &AnimCurve, start: f64, end: f64) -> (u64, impl Iterator<Item = f64>) {
    let (origin, period) = (curve.min_time, curve.max_time - curve.min_time);
    let round_at = |time: f64| if period > 0.0 { ((time - origin) / period).floor() } else { 0.0 };
    let first = round_at(start).max(-repeats(&curve.pre_extrapolation)) as i64;
    let last = round_at(end).min(repeats(&curve.post_extrapolation)) as i64;
    let rounds = last.saturating_sub(first).saturating_add(1) - i64::from((first..=last).contains(&0));
    let times = (first..=last).filter(|&round| round != 0).flat_map(move |round| {
        let beyond = if round < 0 { &curve.pre_extrapolation } else { &curve.post_extrapolation };
        let is_mirrored = beyond.mode == ExtrapolationMode::Mirror && round % 2 != 0;
        curve.keyframes.iter().map(move |key| {
            round as f64 * period + if is_mirrored { origin + curve.max_time - key.time } else { key.time }
        })
    });
    let count = (rounds.max(0) as u64).saturating_mul(curve.keyframes.len() as u64);
    (count, times.filter(move |time| (start..=end).contains(time)))
}

/// Whether an angle may have wrapped round in the segment at `time`: it leaps where its neighbours do not, within
/// one turn's range of degrees, among keys that are at most `frame` seconds apart.
pub(super) fn may_wrap_at(curve: &AnimCurve, time: f64, frame: f64) -> bool {
    let next = curve.keyframes.partition_point(|key| key.time <= time);
    let baked = |segment: Option<usize>| {
        let [from, to] = curve.keyframes.get(segment?..)?.first_chunk::<2>()?;
        Some((to.time - from.time < 1.01 * frame, from.value, to.value))
    };
    let Some((true, from, to)) = baked(next.checked_sub(1)) else { return false };
    let is_within = |middle: f64| (from - middle).abs().max((to - middle).abs()) < 180.01;
    let mut neighbours = [next.checked_sub(2), Some(next)].into_iter().filter_map(baked).peekable();
    (is_within(0.0) || is_within(180.0))
        && neighbours.peek().is_some()
        && neighbours.all(|(is_short, start, end)| is_short && (end - start) / (to - from) < 0.5)
}

/// How often a curve is played again beyond one of its ends.
fn repeats(beyond: &Extrapolation) -> f64 {
    match beyond.mode {
        ExtrapolationMode::Constant | ExtrapolationMode::Slope => 0.0,
        _ if beyond.repeat_count < 0 => f64::INFINITY,
        _ => beyond.repeat_count.into(),
    }
}

fn is_stepped(key: &Keyframe) -> bool {
    matches!(key.interpolation, Interpolation::ConstantPrev | Interpolation::ConstantNext)
}

fn slopes(from: &Keyframe, to: &Keyframe) -> bool {
    let bulges = from.interpolation == Interpolation::Cubic && (from.right.dy != 0.0 || to.left.dy != 0.0);
    !is_stepped(from) && (from.value != to.value || bulges)
}

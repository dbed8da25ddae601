//! The part of the file's time that a take covers.

use ufbx::{AnimCurve, AnimLayer, AnimStack, Scene};

use super::curves;
use crate::import::repairs::Repairs;
use crate::warning::WarningKind;

/// Seconds. Exporters round a take's range and its keys differently.
const SLACK: f64 = 1e-4;

/// The seconds at which a take starts and ends. One that states no range, or a stale one, runs over its keys.
pub(super) fn of(
    scene: &Scene,
    take: &AnimStack,
    layers: &[&AnimLayer],
    repairs: &mut Repairs,
    place: impl FnOnce() -> String,
) -> (f64, f64) {
    let all = layers.iter().flat_map(|layer| &layer.anim_values).flat_map(curves::of);
    let all = Vec::from_iter(all.filter(|curve| !curve.keyframes.is_empty()));
    let spans = all.iter().map(|curve| (curve.min_time, curve.max_time));
    let of_keys = spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
    let Some((start, end)) = stated(scene, take) else { return of_keys };

    // A curve that never changes shows the same in any range.
    let changing = Vec::from_iter(all.iter().copied().filter(|curve| curves::changes(curve)));
    let is_carried_in = |curve: &AnimCurve| {
        curves::goes_on(&curve.pre_extrapolation) && start < curve.min_time
            || curves::goes_on(&curve.post_extrapolation) && curve.max_time < end
    };
    if changing.is_empty() || changing.iter().any(|curve| is_carried_in(curve)) {
        return (start, end);
    }
    if all.iter().all(|curve| curve.max_time < start - SLACK || end + SLACK < curve.min_time) {
        let message = "the take's range holds none of its keys, so the clip runs over the keys";
        repairs.note(WarningKind::Repaired, message, place);
        return of_keys;
    }
    let used: usize = changing.iter().map(|curve| used_keys(curve, start, end)).sum();
    if 2 * used < changing.iter().map(|curve| curve.keyframes.len()).sum() {
        repairs.note(WarningKind::LeftOut, "most keys lie outside the take's range, and are left out", place);
    }
    (start, end)
}

fn stated(scene: &Scene, take: &AnimStack) -> Option<(f64, f64)> {
    if take.time_end > take.time_begin {
        return Some((take.time_begin, take.time_end));
    }
    // An exporter leaves out a start of 0, and ufbx then reads neither end.
    let seconds = |name: &str| {
        let ticks = ufbx::find_prop(&take.element.props, name).map_or(0, |property| property.value_int);
        ticks as f64 / scene.metadata.ktime_second as f64
    };
    let (start, end) = (seconds("LocalStart"), seconds("LocalStop"));
    (end > start || (end == start && start != 0.0)).then_some((start, end))
}

/// The number of keys at the ends of the segments that reach into the range.
fn used_keys(curve: &AnimCurve, start: f64, end: f64) -> usize {
    let is_used = |pair: &&[ufbx::Keyframe]| pair[1].time > start + SLACK && pair[0].time < end - SLACK;
    let segments = curve.keyframes.windows(2).filter(is_used).count();
    segments + usize::from(segments > 0)
}

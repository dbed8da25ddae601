//! The part of the file's time that a take covers.

use ufbx::{AnimLayer, AnimStack, Scene};

use super::curves;

/// The seconds at which a take starts and ends. One that states no range runs over its keys.
pub(super) fn of(scene: &Scene, take: &AnimStack, layers: &[&AnimLayer]) -> (f64, f64) {
    let all = layers.iter().flat_map(|layer| &layer.anim_values).flat_map(curves::of);
    let all = Vec::from_iter(all.filter(|curve| !curve.keyframes.is_empty()));
    let spans = all.iter().map(|curve| (curve.min_time, curve.max_time));
    let of_keys = spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
    stated(scene, take).unwrap_or(of_keys)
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

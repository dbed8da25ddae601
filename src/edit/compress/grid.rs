//! The times at which a clip's tracks are sampled, cut into segments and evenly spaced spans.

use std::collections::{BTreeMap, HashMap};

use super::tracks::{Fate, Track};
use crate::model::quantized::Span;

/// Rough sizes, in bytes, from which it follows whether a track's times are worth joining the grid.
const EXACT_KEY: usize = 40;
/// A clip that has any exact track pays this for every node.
const EXACT_NODE: usize = 64;
const QUANTIZED_KEY: usize = 3;
const SPAN: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct GridKey {
    pub time: f32,
    /// The key holds the value just before a jump. The next one has the same time, and the value after it.
    pub before_jump: bool,
}

/// The keys that all quantized tracks share. Tracks whose times would add too many are kept exact.
pub(super) fn shared_keys(tracks: &mut [Track<'_>], nodes: usize) -> Vec<GridKey> {
    let (mut groups, mut by_times) = (Vec::<Vec<usize>>::new(), HashMap::new());
    for (index, track) in tracks.iter().enumerate().filter(|(_, track)| track.fate == Fate::Quantized) {
        let times: &[u32] = bytemuck::cast_slice(track.keys.times());
        let group = *by_times.entry((times, track.keys.is_stepped())).or_insert(groups.len());
        groups.resize_with(groups.len().max(group + 1), Vec::new);
        groups[group].push(index);
    }
    groups.sort_by_key(|group| std::cmp::Reverse(group.len() * tracks[group[0]].keys.times().len()));

    // Each time, in an order that integers keep, and whether there is a jump at it.
    let (mut grid, mut members) = (BTreeMap::<i32, (f32, bool)>::new(), 0);
    let order = |time: f32| (time.abs().to_bits() as i32) * if time < 0.0 { -1 } else { 1 };
    let mut overhead =
        if tracks.iter().any(|track| track.fate == Fate::Exact) { 0 } else { nodes * EXACT_NODE };
    for group in groups {
        let keys = tracks[group[0]].keys;
        let (times, stepped) = (keys.times(), keys.is_stepped());
        let own = || (0..times.len()).map(|i| (times[i], i > 0 && (stepped || times[i - 1] == times[i])));
        let is_new =
            |&(time, jumps): &(f32, bool)| grid.get(&order(time)).is_none_or(|known| jumps && !known.1);
        let added = own().filter(is_new).count();
        let grid_bytes =
            added * (SPAN + members * QUANTIZED_KEY) + (grid.len() + added) * group.len() * QUANTIZED_KEY;
        if members == 0 || grid_bytes <= times.len() * group.len() * EXACT_KEY + overhead {
            own().for_each(|(time, jumps)| grid.entry(order(time)).or_insert((time, false)).1 |= jumps);
            members += group.len();
        } else {
            group.iter().for_each(|&index| tracks[index].fate = Fate::Exact);
            overhead = 0;
        }
    }
    let sides = |(time, jumps): (f32, bool)| {
        [true, false]
            .into_iter()
            .skip(usize::from(!jumps))
            .map(move |before_jump| GridKey { time, before_jump })
    };
    let keys: Vec<GridKey> = grid.into_values().flat_map(sides).collect();
    if keys.is_empty() { vec![GridKey { time: 0.0, before_jump: false }] } else { keys }
}

/// The keys of each segment, and the spans of all.
#[derive(Debug)]
pub(super) struct Grid {
    /// The time at which each key is sampled. Neighbouring segments both have the key between them.
    pub segments: Vec<Vec<SampleTime>>,
    pub spans: Vec<Span>,
}

/// A [`GridKey`] in f64, on the even spacing of its span.
#[derive(Clone, Copy, Debug)]
pub(super) struct SampleTime {
    pub time: f64,
    pub before_jump: bool,
}

impl SampleTime {
    /// The time at which a track gives this key's value.
    pub fn sampled(self) -> f64 {
        // One step of f64 below a time of zero would be lost in the arithmetic of a curve.
        if self.before_jump { self.time - 1e-14 * self.time.abs().max(1e-12) } else { self.time }
    }
}

impl Grid {
    /// Cuts `keys` into equal segments of at most `longest` intervals.
    pub fn new(keys: &[GridKey], longest: usize) -> Self {
        let (intervals, mut grid) = (keys.len() - 1, Self { segments: Vec::new(), spans: Vec::new() });
        let count = intervals.div_ceil(longest).max(1);
        for segment in 0..count {
            let (first, last) = (segment * intervals / count, (segment + 1) * intervals / count);
            let own = &keys[first..=last];
            let sample = |key: &GridKey| SampleTime { time: key.time.into(), before_jump: key.before_jump };
            let mut times: Vec<SampleTime> = own.iter().map(sample).collect();
            let mut start = 0;
            while start < own.len() {
                let end = start + even_intervals(&own[start..]);
                // A lone key needs a span only where it is all that a time before or after the clip selects.
                if end > start || first + start == 0 || first + start == intervals {
                    let jumps = first + start > 0 && keys[first + start - 1].before_jump;
                    grid.push_span(segment, &mut times, start, end, jumps);
                }
                start = if end + 1 == own.len() || own[end].before_jump { end + 1 } else { end };
            }
            grid.segments.push(times);
        }
        grid
    }

    /// Adds the span from key `start` to key `end`, and moves the keys between them to their even times.
    fn push_span(&mut self, segment: usize, times: &mut [SampleTime], start: usize, end: usize, jumps: bool) {
        let (from, seconds) = (times[start].time, times[end].time - times[start].time);
        let rate = if end > start { (end - start) as f64 / seconds } else { 0.0 };
        (start + 1..end).for_each(|key| times[key].time = from + (key - start) as f64 / rate);
        let keys_per_second = rate.min(1e20) as f32;
        let (segment, first_key, last_key) = (segment as u32, start as u8, end as u8);
        self.spans.push(Span { start: from as f32, keys_per_second, segment, first_key, last_key, jumps });
    }
}

/// How many intervals at the start of `keys` are equally long, but for the rounding of their times.
fn even_intervals(keys: &[GridKey]) -> usize {
    let time = |key: usize| f64::from(keys[key].time);
    let is_even = |count: usize| {
        let step = (time(count) - time(0)) / count as f64;
        let rounding = 2e-7 * time(0).abs().max(time(count).abs()) + 1e-4 * step;
        !keys[count - 1].before_jump
            && (1..count).all(|key| (time(0) + step * key as f64 - time(key)).abs() <= rounding)
    };
    (1..keys.len()).take_while(|&count| is_even(count)).count()
}

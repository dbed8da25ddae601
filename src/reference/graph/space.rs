//! A blend space's weights, and the map between its phase and each clip's time.

use glam::{DVec2, Vec2};

use crate::graph::resolved::{Resolved, SampleRow};
use crate::graph::tables::{StateRow, Tables};

/// The samples around `target`, or around the nearest place to it, with weights above 0 that sum to 1.
pub(super) fn weights(tables: &Tables, state: &StateRow, target: DVec2) -> Vec<(usize, f64)> {
    let point = |sample: u32| Vec2::from(tables.samples[sample as usize]).as_dvec2();
    let in_triangle = |corners: &[u32; 3]| {
        let [a, b, c] = corners.map(|corner| point(corner) - target);
        let areas = [b.perp_dot(c), c.perp_dot(a), a.perp_dot(b)];
        let shares = areas.map(|area| area / areas.iter().sum::<f64>());
        let is_inside = shares.iter().all(|share| (0.0..=1.0).contains(share));
        is_inside.then(|| Vec::from_iter(corners.iter().copied().zip(shares)))
    };
    let on_edge = |&[a, b]: &[u32; 2]| {
        let along = point(b) - point(a);
        let share = ((target - point(a)).dot(along) / along.length_squared()).clamp(0.0, 1.0);
        let nearest = point(a) + along * share;
        // The squared distance, less the target's own square, which for a far target would drown the rest.
        (nearest.dot(nearest - 2.0 * target), vec![(a, 1.0 - share), (b, share)])
    };
    let found = state.triangles.of(&tables.triangles).iter().find_map(in_triangle).or_else(|| {
        let edges = state.edges.of(&tables.edges).iter().map(on_edge);
        edges.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, weights)| weights)
    });
    match found {
        Some(found) => {
            found.into_iter().filter(|own| own.1 > 0.0).map(|own| (own.0 as usize, own.1)).collect()
        }
        None => state.samples.range().map(|only| (only, 1.0)).collect(),
    }
}

/// One round of a sample that follows a phase, which counts strides.
#[derive(Clone, Copy)]
pub(super) struct Round<'a> {
    marks: &'a [[f64; 2]],
    pub strides: f64,
    pub duration: f64,
}

const PHASE: usize = 0;
const TIME: usize = 1;

impl<'a> Round<'a> {
    /// `None` for a sample that keeps its own pace.
    pub fn of(resolved: &'a Resolved, sample: usize) -> Option<Self> {
        let SampleRow { clip, marks, strides } = resolved.samples[sample];
        let duration = resolved.clips[clip as usize].duration.into();
        (marks.count > 0).then(|| Self { marks: marks.of(&resolved.marks), strides, duration })
    }

    /// The clip's time, which counts on through its loops, and its seconds per stride there.
    pub fn time_at(self, phase: f64) -> (f64, f64) {
        let (time, slope) = self.convert(phase, PHASE, TIME);
        // The phase of time 0 must lead back to it, or an event there would be missed.
        (if time.abs() < 1e-12 { 0.0 } else { time }, slope)
    }

    pub fn phase_at(self, time: f64) -> f64 {
        self.convert(time, TIME, PHASE).0
    }

    fn convert(self, value: f64, from: usize, to: usize) -> (f64, f64) {
        let (periods, start) = ([self.strides, self.duration], self.marks[0][from]);
        let rounds = ((value - start) / periods[from]).floor();
        let within = value - rounds * periods[from];
        let next = self.marks.partition_point(|mark| mark[from] <= within).clamp(1, self.marks.len() - 1);
        let (a, b) = (self.marks[next - 1], self.marks[next]);
        let slope = (b[to] - a[to]) / (b[from] - a[from]);
        (rounds * periods[to] + a[to] + slope * (within - a[from]), slope)
    }
}

//! Segments of the published circular rule that f32 cannot evaluate as they stand.
//!
//! That rule's two arcs can pass through almost opposite points. The slerp between them then magnifies their
//! rounding by 2 / |a + b|, without limit. Such a segment is worked out here in f64 instead, and cut into
//! parabolas that are short enough to follow it.

use glam::DQuat;

use crate::curve::{Method, RotationTrack, Segment};

/// A segment is cut up if its arcs come this close to being opposite, as a chord in R⁴, at any of [`PROBES`] points.
const NEARLY_OPPOSITE: f64 = 0.25;
const PROBES: u32 = 64;
/// How far a parabola may be from the curve, as a chord in R⁴.
const TOLERANCE: f64 = 1e-6;

/// A track with more key times than its own.
#[derive(Debug)]
pub(super) struct Refined<'a> {
    pub track: &'a RotationTrack,
    pub times: Vec<f32>,
    /// What starts at each of those.
    pub pieces: Vec<Piece>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Piece {
    /// The track's own segment that starts at this key.
    Whole(usize),
    /// The coefficients of 1, u and u².
    Parabola([DQuat; 3]),
}

impl<'a> Refined<'a> {
    /// `None` where the track needs no refining.
    pub fn new(track: &'a RotationTrack) -> Option<Self> {
        if track.curve()?.method != Method::CircularPublished {
            return None;
        }
        let mut refined = Self { track, times: Vec::new(), pieces: Vec::new() };
        for (key, &time) in track.times().iter().enumerate() {
            if is_ill_conditioned(&track.segment(key)) {
                refined.push_parabolas(key);
            } else {
                refined.times.push(time);
                refined.pieces.push(Piece::Whole(key));
            }
        }
        (refined.times.len() > track.times().len()).then_some(refined)
    }

    fn push_parabolas(&mut self, key: usize) {
        let (segment, start, end) =
            (self.track.segment(key), self.track.times()[key], self.track.times()[key + 1]);
        let mut pending = vec![(start, end)];
        while let Some((from, to)) = pending.pop() {
            let at = |u: f64| {
                let time = f64::from(from) + (f64::from(to) - f64::from(from)) * u;
                segment.at((time - f64::from(start)) / (f64::from(end) - f64::from(start)))
            };
            let (a, bend) = (at(0.0), (at(0.0) + at(1.0) - at(0.5) * 2.0) * 2.0);
            let slope = at(1.0) - a - bend;
            let follows = |u: f64| ((a + (slope + bend * u) * u).normalize() - at(u)).length() <= TOLERANCE;
            // At a true jump, the cutting ends when no f32 time is left between the two.
            let middle = from.midpoint(to);
            if [0.1, 0.3, 0.7, 0.9].into_iter().all(follows)
                || middle <= from
                || middle >= to
                || to - from < 1e-12
            {
                self.times.push(from);
                self.pieces.push(Piece::Parabola([a, slope, bend]));
            } else {
                pending.extend([(middle, to), (from, middle)]);
            }
        }
    }
}

fn is_ill_conditioned(segment: &Segment) -> bool {
    let Segment::Circular([(first, first_side), (second, second_side)], _) = segment else { return false };
    let apart = |u: f64| (first.at(*first_side, u) + second.at(*second_side, u)).length() < NEARLY_OPPOSITE;
    (first.is_long() || second.is_long())
        && (1..PROBES).any(|probe| apart(f64::from(probe) / f64::from(PROBES)))
}

//! One segment of a track as a run of texels, in a form that needs no arc cosine, and for slerp no square root.
//!
//! | Kind | Texels | Value at u |
//! |---|---|---|
//! | Linear vector, nlerp | a, d | a + d·u |
//! | Slerp | a, p | a·cos(u\|p\|) + p·u·sinc(u\|p\|) |
//! | Cubic | c₀ … c₃ | the polynomial |
//! | Squad | two slerps | their slerp by 2u(1 − u) |
//! | Circular | a, then U, V and a timing for each of two arcs | the arcs' slerp by the fade |
//!
//! Circles, parabolas and stops are all one kind of arc, so that a kernel does not branch on them:
//! a + U·w·cos(hx) + V·w², with w = x·sinc(hx). The timing holds h² in w, and in xyz the first three
//! coefficients of the quartic x(u), which runs from 0 to 1. A negative w marks the power time map:
//! x = s^y − z, with s running from the timing's x to 1.

use glam::{DQuat, DVec3, DVec4};

use super::format::{
    KIND_CIRCULAR_1, KIND_CIRCULAR_2, KIND_CIRCULAR_3, KIND_CUBIC, KIND_LINEAR, KIND_NLERP, KIND_SQUAD, Texel,
};
use super::refined::{Piece, Refined};
use super::uses::Uses;
use crate::curve::{ArcKind, Continuity, KeyArc, Method, RotationTrack, Segment, TimeMap, VectorTrack};
use crate::math::slerp_tangent;

#[derive(Clone, Copy, Debug)]
pub(super) enum Track<'a> {
    Vector(&'a VectorTrack),
    Rotation(&'a RotationTrack),
    Refined(&'a Refined<'a>),
}

impl<'a> Track<'a> {
    pub fn times(self) -> &'a [f32] {
        match self {
            Self::Vector(track) => track.times(),
            Self::Rotation(track) => track.times(),
            Self::Refined(refined) => &refined.times,
        }
    }

    pub fn kind(self) -> u32 {
        let curve = match self {
            Self::Vector(track) => return if track.is_cubic() { KIND_CUBIC } else { KIND_LINEAR },
            Self::Rotation(track) => track.curve(),
            Self::Refined(refined) => refined.track.curve(),
        };
        match curve.map(|curve| (curve.method, curve.continuity)) {
            None => KIND_CUBIC,
            Some((Method::Step | Method::Slerp, _)) => KIND_LINEAR,
            Some((Method::Nlerp, _)) => KIND_NLERP,
            // Through two keys, every smooth curve is slerp.
            _ if self.times().len() <= 2 => KIND_LINEAR,
            Some((Method::Squad, _)) => KIND_SQUAD,
            Some((_, Continuity::C1)) => KIND_CIRCULAR_1,
            Some((_, Continuity::C2)) => KIND_CIRCULAR_2,
            Some((_, Continuity::C3)) => KIND_CIRCULAR_3,
        }
    }

    pub fn record_len(self) -> usize {
        match self.kind() {
            KIND_LINEAR | KIND_NLERP => 2,
            KIND_CUBIC | KIND_SQUAD => 4,
            _ => 7,
        }
    }

    /// Fills `record` with the segment that starts at `key`, and says what reading it needs.
    pub fn write_record(self, key: usize, record: &mut [Texel]) -> Uses {
        let mut write =
            |values: &[DVec4]| record.iter_mut().zip(values).for_each(|(texel, &v)| *texel = v.into());
        let (kind, mut power) = (self.kind(), false);
        match self {
            Self::Vector(track) => write(&track.segment(key)),
            Self::Refined(refined) => match refined.pieces[key] {
                Piece::Whole(key) => return Self::Rotation(refined.track).write_record(key, record),
                Piece::Parabola(coefficients) => {
                    let [a, u, v] = coefficients.map(DVec4::from);
                    write(&[a, u, v, DVec4::X, u, v, DVec4::X]);
                }
            },
            Self::Rotation(track) => match (track.segment(key), kind) {
                (Segment::Hold(key), KIND_SQUAD) => write([slerp(key, key); 2].as_flattened()),
                (Segment::Hold(key), _) => write(&[key.into()]),
                (Segment::Nlerp(from, to), _) => write(&[from.into(), (to - from).into()]),
                (Segment::Cubic(coefficients), _) => {
                    // The result is normalised, so any scale serves; this one cannot overflow.
                    let size = coefficients.iter().map(|c| c.length()).fold(0.0, f64::max);
                    write(&coefficients.map(|c| c / size));
                }
                (_, KIND_LINEAR) => write(&slerp(track.key(key), track.key(key + 1))),
                (Segment::Squad { keys: [from, to], controls: [a, b] }, _) => {
                    write([slerp(from, to), slerp(a, b)].as_flattened());
                }
                (Segment::Slerp(from, to), _) => {
                    let [u, v, timing] = great_arc(from, to, DVec3::X);
                    write(&[from.into(), u, v, timing, u, v, timing]);
                }
                (Segment::Circular(arcs, _), _) => {
                    let [[u0, v0, timing0], [u1, v1, timing1]] = arcs.map(|(arc, side)| half_arc(&arc, side));
                    // Across a seam an arc may hold the keys with both signs flipped.
                    let (start, [sign0, sign1]) =
                        (track.key(key), arcs.map(|(arc, side)| arc.keys[side].dot(track.key(key)).signum()));
                    power = timing0.w < 0.0 || timing1.w < 0.0;
                    write(&[start.into(), u0 * sign0, v0 * sign0, timing0, u1 * sign1, v1 * sign1, timing1]);
                }
            },
        }
        match kind {
            KIND_LINEAR => Uses::LINEAR,
            KIND_NLERP => Uses::NLERP,
            KIND_CUBIC => Uses::CUBIC,
            KIND_SQUAD => Uses::SQUAD,
            _ if power => Uses::CIRCULAR | Uses::POWER,
            _ => Uses::CIRCULAR,
        }
    }
}

fn slerp(from: DQuat, to: DQuat) -> [DVec4; 2] {
    [from.into(), slerp_tangent(from, to).into()]
}

/// U, V and the timing of a slerp, timed by the quartic that starts with `quartic`.
fn great_arc(from: DQuat, to: DQuat, quartic: DVec3) -> [DVec4; 3] {
    let [from, tangent] = slerp(from, to);
    let square = tangent.length_squared();
    [tangent, from * (-0.5 * square), quartic.extend(0.25 * square)]
}

/// U, V and the timing of one side of an arc, measured from the start of that side.
fn half_arc(arc: &KeyArc, side: usize) -> [DVec4; 3] {
    let (from, to) = (arc.keys[side], arc.keys[side + 1]);
    let (start, length) = arc.side(side);
    match arc.kind {
        ArcKind::Stop(continuity) => {
            // 1 − (1 − u)^(k+1) into the key, and u^(k+1) out of it.
            let quartics = match continuity {
                Continuity::C1 => [[2.0, -1.0, 0.0], [0.0, 1.0, 0.0]],
                Continuity::C2 => [[3.0, -3.0, 1.0], [0.0, 0.0, 1.0]],
                Continuity::C3 => [[4.0, -6.0, 4.0], [0.0, 0.0, 0.0]],
            };
            great_arc(from, to, quartics[side].into())
        }
        ArcKind::Parabola => {
            let ([a, b, c], m) = (arc.keys, arc.middle);
            let bend = ((a - b) / m + (c - b) / (1.0 - m)) * (length * length);
            [(to - from - bend).into(), bend.into(), DVec4::X]
        }
        ArcKind::Circle { u, v, alpha, beta, map } => {
            let (sin, cos) = if side == 0 { (-alpha).sin_cos() } else { (0.0, 1.0) };
            let (u, v) = (DVec4::from(u * cos + v * sin), DVec4::from(v * cos - u * sin));
            let own_angle = [alpha, beta][side];
            let (angle, quartic, sign) = match map {
                TimeMap::Polynomial([a, b, c]) => {
                    let slope = a + start * (2.0 * b + 3.0 * c * start);
                    let quartic = DVec3::new(slope, (b + 3.0 * c * start) * length, c * length * length);
                    (own_angle, quartic / quartic.element_sum(), 1.0)
                }
                TimeMap::Power(exponent) if side == 0 => (own_angle, DVec3::new(0.0, exponent, 0.0), -1.0),
                TimeMap::Power(exponent) => {
                    (alpha + beta, DVec3::new(start, exponent, start.powf(exponent)), -1.0)
                }
            };
            [u * angle, v * (0.5 * angle * angle), quartic.extend(sign * 0.25 * angle * angle)]
        }
    }
}

//! One segment of a track as a run of texels, in a form that needs no square root or arc cosine.
//!
//! | Kind | Texels | Value at u |
//! |---|---|---|
//! | Linear vector, nlerp | a, d | a + d·u |
//! | Slerp | a, p | a·cos(u\|p\|) + p·u·sinc(u\|p\|) |
//! | Cubic | c₀ … c₃ | the polynomial |
//! | Squad | two slerps | their slerp by 2u(1 − u) |
//! | Circular | a, then U, V and a shape for each of two arcs | the arcs' slerp by the fade |
//!
//! Circles, parabolas and stops are all one kind of arc, so that a kernel does not branch on them:
//! a + U·w·cos(hx) + V·w², with w = x·sinc(hx). The shape holds h² in w, and in xyz the first three
//! coefficients of the quartic x(u), which runs from 0 to 1. A negative w marks the power time map:
//! x = s^y − z, with s running from the shape's x to 1.

use glam::{DQuat, DVec3, DVec4};

use super::{Kind, Texel, Uses};
use crate::curve::{ArcShape, Continuity, KeyArc, Method, RotationTrack, Segment, TimeMap, VectorTrack};
use crate::math::slerp_tangent;

#[derive(Clone, Copy, Debug)]
pub(super) enum Source<'a> {
    Vector(&'a VectorTrack),
    Rotation(&'a RotationTrack),
}

impl<'a> Source<'a> {
    pub fn times(self) -> &'a [f32] {
        match self {
            Self::Vector(track) => track.times(),
            Self::Rotation(track) => track.times(),
        }
    }

    pub fn kind(self) -> Kind {
        let curve = match self {
            Self::Vector(track) => return if track.is_cubic() { Kind::Cubic } else { Kind::Linear },
            Self::Rotation(track) => track.curve(),
        };
        match curve.map(|curve| (curve.method, curve.continuity)) {
            None => Kind::Cubic,
            Some((Method::Step | Method::Slerp, _)) => Kind::Linear,
            Some((Method::Nlerp, _)) => Kind::Nlerp,
            // Through two keys, every smooth curve is slerp.
            _ if self.times().len() <= 2 => Kind::Linear,
            Some((Method::Squad, _)) => Kind::Squad,
            Some((_, Continuity::C1)) => Kind::Circular1,
            Some((_, Continuity::C2)) => Kind::Circular2,
            Some((_, Continuity::C3)) => Kind::Circular3,
        }
    }

    pub fn record_len(self) -> usize {
        match self.kind() {
            Kind::Linear | Kind::Nlerp => 2,
            Kind::Cubic | Kind::Squad => 4,
            Kind::Circular1 | Kind::Circular2 | Kind::Circular3 => 7,
        }
    }

    /// Fills `record` with the segment that starts at `key`, and says what reading it needs.
    pub fn write_record(self, key: usize, record: &mut [Texel]) -> Uses {
        let mut write =
            |values: &[DVec4]| record.iter_mut().zip(values).for_each(|(texel, &v)| *texel = v.into());
        let (kind, mut power) = (self.kind(), false);
        match self {
            Self::Vector(track) => write(&track.segment(key)),
            Self::Rotation(track) => match (track.segment(key), kind) {
                (Segment::Hold(key), Kind::Squad) => write([slerp(key, key); 2].as_flattened()),
                (Segment::Hold(key), _) => write(&[key.into()]),
                (Segment::Nlerp(from, to), _) => write(&[from.into(), (to - from).into()]),
                (Segment::Cubic(coefficients), _) => {
                    // The result is normalised, so any scale serves; this one cannot overflow.
                    let size = coefficients.iter().map(|c| c.length()).fold(0.0, f64::max);
                    write(&coefficients.map(|c| c / size));
                }
                (_, Kind::Linear) => write(&slerp(track.key(key), track.key(key + 1))),
                (Segment::Squad { keys: [from, to], controls: [a, b] }, _) => {
                    write([slerp(from, to), slerp(a, b)].as_flattened());
                }
                (Segment::Slerp(from, to), _) => {
                    let [u, v, shape] = great_arc(from, to, DVec3::X);
                    write(&[from.into(), u, v, shape, u, v, shape]);
                }
                (Segment::Circular(arcs, _), _) => {
                    let [[u0, v0, shape0], [u1, v1, shape1]] = arcs.map(|(arc, side)| half_arc(&arc, side));
                    // Across a seam an arc may hold the keys with both signs flipped.
                    let (start, [sign0, sign1]) =
                        (track.key(key), arcs.map(|(arc, side)| arc.keys[side].dot(track.key(key)).signum()));
                    power = shape0.w < 0.0 || shape1.w < 0.0;
                    write(&[start.into(), u0 * sign0, v0 * sign0, shape0, u1 * sign1, v1 * sign1, shape1]);
                }
            },
        }
        match kind {
            Kind::Linear => Uses::LINEAR,
            Kind::Nlerp => Uses::NLERP,
            Kind::Cubic => Uses::CUBIC,
            Kind::Squad => Uses::SQUAD,
            _ if power => Uses::CIRCULAR | Uses::POWER,
            _ => Uses::CIRCULAR,
        }
    }
}

fn slerp(from: DQuat, to: DQuat) -> [DVec4; 2] {
    [from.into(), slerp_tangent(from, to).into()]
}

/// U, V and the shape of a slerp, timed by the quartic that starts with `timing`.
fn great_arc(from: DQuat, to: DQuat, timing: DVec3) -> [DVec4; 3] {
    let [from, tangent] = slerp(from, to);
    let square = tangent.length_squared();
    [tangent, from * (-0.5 * square), timing.extend(0.25 * square)]
}

/// U, V and the shape of one side of an arc, measured from the start of that side.
fn half_arc(arc: &KeyArc, side: usize) -> [DVec4; 3] {
    let (from, to) = (arc.keys[side], arc.keys[side + 1]);
    let (start, length) = arc.side(side);
    match arc.shape {
        ArcShape::Stop(continuity) => {
            // 1 − (1 − u)^(k+1) into the key, and u^(k+1) out of it.
            let timings = match continuity {
                Continuity::C1 => [[2.0, -1.0, 0.0], [0.0, 1.0, 0.0]],
                Continuity::C2 => [[3.0, -3.0, 1.0], [0.0, 0.0, 1.0]],
                Continuity::C3 => [[4.0, -6.0, 4.0], [0.0, 0.0, 0.0]],
            };
            great_arc(from, to, timings[side].into())
        }
        ArcShape::Parabola => {
            let ([a, b, c], m) = (arc.keys, arc.middle);
            let bend = ((a - b) / m + (c - b) / (1.0 - m)) * (length * length);
            [(to - from - bend).into(), bend.into(), DVec4::X]
        }
        ArcShape::Circle { u, v, alpha, beta, map } => {
            let (sin, cos) = if side == 0 { (-alpha).sin_cos() } else { (0.0, 1.0) };
            let (u, v) = (DVec4::from(u * cos + v * sin), DVec4::from(v * cos - u * sin));
            let own_angle = [alpha, beta][side];
            let (angle, timing, sign) = match map {
                TimeMap::Polynomial([a, b, c]) => {
                    let slope = a + start * (2.0 * b + 3.0 * c * start);
                    let timing = DVec3::new(slope, (b + 3.0 * c * start) * length, c * length * length);
                    (own_angle, timing / timing.element_sum(), 1.0)
                }
                TimeMap::Power(exponent) if side == 0 => (own_angle, DVec3::new(0.0, exponent, 0.0), -1.0),
                TimeMap::Power(exponent) => {
                    (alpha + beta, DVec3::new(start, exponent, start.powf(exponent)), -1.0)
                }
            };
            [u * angle, v * (0.5 * angle * angle), timing.extend(sign * 0.25 * angle * angle)]
        }
    }
}

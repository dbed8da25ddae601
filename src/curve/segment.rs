//! The piece of a rotation curve between two keys.

use glam::{DQuat, DVec4};

use super::hermite::{hermite_coefficients, polynomial};
use super::{Continuity, KeyArc, Method, RotationTrack, squad};
use crate::math::slerp_signed;

#[derive(Clone, Copy, Debug)]
#[expect(clippy::large_enum_variant, reason = "segments live briefly, on the stack")]
pub(crate) enum Segment {
    Hold(DQuat),
    Nlerp(DQuat, DQuat),
    Slerp(DQuat, DQuat),
    /// Coefficients of a polynomial, which is normalised after evaluation.
    Cubic([DVec4; 4]),
    Squad {
        keys: [DQuat; 2],
        controls: [DQuat; 2],
    },
    /// Two arcs, each with the side of it that covers this segment. At an open end they are the same.
    Circular([(KeyArc, usize); 2], Continuity),
}

impl RotationTrack {
    /// The segment that starts at `key`.
    pub(crate) fn segment(&self, key: usize) -> Segment {
        let (span, from) = (self.times.span(key), self.key(key));
        if span == 0.0 {
            return Segment::Hold(from);
        }
        if !self.tangents.is_empty() {
            let slope = |key: usize, side: usize| self.tangents[key][side].as_dvec4() * span;
            let value = |key: usize| DVec4::from(self.keys[key].as_dquat());
            return Segment::Cubic(hermite_coefficients(
                value(key),
                slope(key, 1),
                value(key + 1),
                slope(key + 1, 0),
            ));
        }
        let to = self.key(key + 1);
        match self.curve.method {
            Method::Step => Segment::Hold(from),
            Method::Nlerp => Segment::Nlerp(from, to),
            Method::Slerp => Segment::Slerp(from, to),
            Method::Squad => Segment::Squad { keys: [from, to], controls: squad::controls(self, key) },
            Method::Circular | Method::CircularPublished => {
                let (leaving, arriving) =
                    (self.arc(key).map(|arc| (arc, 1)), self.arc(key + 1).map(|arc| (arc, 0)));
                match (leaving.or(arriving), arriving.or(leaving)) {
                    (Some(first), Some(second)) => Segment::Circular([first, second], self.curve.continuity),
                    _ => Segment::Slerp(from, to),
                }
            }
        }
    }

    /// The arc whose middle key is `key`, if that has a neighbour on both sides.
    pub(super) fn arc(&self, key: usize) -> Option<KeyArc> {
        let (Some(before), Some(after)) = self.times.sides(key, self.closed) else { return None };
        let middle = self.key(key);
        // Across the seam, the same rotation may stand with the opposite sign.
        let neighbour = |index: usize, twin: usize| self.key(index) * self.key(twin).dot(middle).signum();
        let keys = [neighbour(before, before + 1), middle, neighbour(after + 1, after)];
        Some(KeyArc::fit(keys, [self.times.span(before), self.times.span(after)], self.curve))
    }
}

impl Segment {
    pub fn at(&self, u: f64) -> DQuat {
        match *self {
            Self::Hold(key) => key,
            Self::Nlerp(from, to) => (from + (to - from) * u).normalize(),
            Self::Slerp(from, to) => slerp_signed(from, to, u),
            // A cubic can pass through zero, where it has no direction.
            Self::Cubic(coefficients) => DQuat::from_vec4(polynomial(coefficients, u).normalize_or(DVec4::W)),
            Self::Squad { keys: [from, to], controls: [a, b] } => {
                slerp_signed(slerp_signed(from, to, u), slerp_signed(a, b, u), 2.0 * u * (1.0 - u))
            }
            Self::Circular([(first, first_side), (second, second_side)], continuity) => {
                slerp_signed(first.at(first_side, u), second.at(second_side, u), continuity.fade(u))
            }
        }
    }
}

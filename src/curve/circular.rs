//! The arc through three consecutive keys, which circular blending fades between.
//! `docs/curves.md` gives the method.

use glam::DQuat;

use super::{Continuity, Curve, Method};
use crate::math::{arc_angle, slerp_signed};

/// Keys whose chord in R⁴ is shorter than this are the same.
const SAME_KEY: f64 = 1e-7;
/// The guarded rule stops at a key when one side is slower than this share of the other.
const NEAR_HOLD: f64 = 0.01;

/// An arc through `keys` at s = 0, `middle` and 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct KeyArc {
    pub keys: [DQuat; 3],
    pub middle: f64,
    pub kind: ArcKind,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum ArcKind {
    /// Slerp on each side, easing to rest at the middle key.
    Stop(Continuity),
    /// The quadratic through the keys in R⁴, normalised.
    Parabola,
    /// `keys[1] + u·sin φ + v·(1 − cos φ)`, for φ from `-alpha` to `beta`.
    Circle { u: DQuat, v: DQuat, alpha: f64, beta: f64, map: TimeMap },
}

/// The share of a circle's angle that is covered by time s. It rises from 0 to 1.
#[derive(Clone, Copy, Debug)]
pub(crate) enum TimeMap {
    /// The coefficients of s, s² and s³.
    Polynomial([f64; 3]),
    /// The exponent of s.
    Power(f64),
}

impl TimeMap {
    /// The map that sends `m` to `p`.
    fn through(m: f64, p: f64) -> Self {
        let cubic = |m: f64, p: f64| (p - m * m) / (m * m * (m - 1.0));
        let rest = 1.0 - m;
        if m * m <= p && p <= 1.0 - rest * rest {
            let a = (p - m) / (m * m - m);
            Self::Polynomial([1.0 - a, a, 0.0])
        } else if m.powi(3) <= p && p < m * m {
            let a = cubic(m, p);
            Self::Polynomial([0.0, 1.0 - a, a])
        } else if 1.0 - rest * rest < p && p <= 1.0 - rest.powi(3) {
            // 1 − g(1 − s), multiplied out, where g is the cubic above.
            let a = cubic(rest, 1.0 - p);
            Self::Polynomial([2.0 + a, -1.0 - 2.0 * a, a])
        } else {
            Self::Power(p.ln() / m.ln())
        }
    }

    fn at(self, s: f64) -> f64 {
        match self {
            Self::Polynomial([a, b, c]) => s * (a + s * (b + s * c)),
            Self::Power(exponent) => s.powf(exponent),
        }
    }
}

impl KeyArc {
    /// Chooses and fits the arc. `spans` are the seconds before and after the middle key.
    pub fn fit(keys: [DQuat; 3], spans: [f64; 2], curve: Curve) -> Self {
        let [a, b, c] = keys;
        let guarded = curve.method == Method::Circular;
        let middle = spans[0] / (spans[0] + spans[1]);
        let chords = [(a - b).length(), (c - b).length()];
        let speeds = [chords[0] / spans[0], chords[1] / spans[1]];
        let holds = chords[0].min(chords[1]) < SAME_KEY
            || guarded && speeds[0].min(speeds[1]) < NEAR_HOLD * speeds[0].max(speeds[1])
            // One side is so much shorter that f64 cannot tell its times apart.
            || middle == 1.0;
        let passes_on = (a - b).dot(c - b) <= 0.0;
        let circle = (!holds && (a - c).length() >= SAME_KEY && (passes_on || !guarded))
            .then(|| circle_through(keys, middle))
            .filter(|kind| !(guarded && matches!(kind, ArcKind::Circle { map: TimeMap::Power(_), .. })));
        let kind = circle.unwrap_or(if !holds && (0.25..=0.75).contains(&middle) {
            ArcKind::Parabola
        } else {
            ArcKind::Stop(curve.continuity)
        });
        Self { keys, middle, kind }
    }

    /// The time s at the start of `side` (0 before the middle key, 1 after it), and that side's length.
    pub fn side(&self, side: usize) -> (f64, f64) {
        if side == 0 { (0.0, self.middle) } else { (self.middle, 1.0 - self.middle) }
    }

    /// The rotation at `along`, from 0 to 1, on one side of the middle key.
    pub fn at(&self, side: usize, along: f64) -> DQuat {
        let ([a, b, c], m) = (self.keys, self.middle);
        let (start, length) = self.side(side);
        let s = start + length * along;
        match self.kind {
            ArcKind::Stop(k) if side == 0 => slerp_signed(a, b, 1.0 - (1.0 - along).powi(k as i32 + 1)),
            ArcKind::Stop(k) => slerp_signed(b, c, along.powi(k as i32 + 1)),
            ArcKind::Parabola => {
                (b + (a - b) * ((s - m) * (s - 1.0) / m) + (c - b) * (s * (s - m) / (1.0 - m))).normalize()
            }
            ArcKind::Circle { u, v, alpha, beta, map } => {
                let angle = map.at(s) * (alpha + beta) - alpha;
                (b + u * angle.sin() + v * versine(angle)).normalize()
            }
        }
    }

    /// Whether the arc covers more than half of its circle.
    pub fn is_long(&self) -> bool {
        matches!(self.kind, ArcKind::Circle { alpha, beta, .. } if alpha + beta > std::f64::consts::PI)
    }
}

fn circle_through([a, b, c]: [DQuat; 3], middle: f64) -> ArcKind {
    let central = |corner: DQuat, p: DQuat, q: DQuat| {
        2.0 * arc_angle((p - corner).normalize(), (q - corner).normalize())
    };
    let (alpha, beta) = (central(c, a, b), central(a, b, c));
    let determinant = alpha.sin() * versine(beta) + versine(alpha) * beta.sin();
    ArcKind::Circle {
        u: ((c - b) * versine(alpha) - (a - b) * versine(beta)) / determinant,
        v: ((c - b) * alpha.sin() + (a - b) * beta.sin()) / determinant,
        alpha,
        beta,
        map: TimeMap::through(middle, alpha / (alpha + beta)),
    }
}

/// 1 − cos, without the cancellation.
fn versine(angle: f64) -> f64 {
    2.0 * (0.5 * angle).sin().powi(2)
}

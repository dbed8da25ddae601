//! The choice of curve through rotation keys.

/// How a [`RotationTrack`](crate::RotationTrack) moves between its keys.
///
/// ```
/// use arcpose::{Continuity, Curve};
///
/// let seamless_walk = Curve::CIRCULAR.continuity(Continuity::C2).closed(true);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Curve {
    pub(crate) method: Method,
    pub(crate) continuity: Continuity,
    pub(crate) closed: bool,
    pub(crate) keep_signs: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Method {
    Step,
    Nlerp,
    Slerp,
    Squad,
    Circular,
    CircularPublished,
}

/// How many derivatives of circular blending are continuous.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Continuity {
    /// Angular velocity.
    #[default]
    C1 = 1,
    /// Angular acceleration too.
    C2 = 2,
    /// Angular jerk too.
    C3 = 3,
}

impl Curve {
    /// Holds each key until the next one.
    pub const STEP: Self = Self::new(Method::Step);
    /// Slerp's path, at a speed that swells in the middle of wide segments.
    pub const NLERP: Self = Self::new(Method::Nlerp);
    /// Constant angular velocity in each segment, with a jump in it at each key: glTF's LINEAR.
    pub const SLERP: Self = Self::new(Method::Slerp);
    /// Shoemake's spherical quadrangle. Angular velocity is continuous, for uneven times too.
    pub const SQUAD: Self = Self::new(Method::Squad);
    /// Circular blending, guarded against the long way round where a joint turns back.
    pub const CIRCULAR: Self = Self::new(Method::Circular);
    /// Circular blending as Kim and Nam published it. For comparison: it overshoots, and can jump.
    pub const CIRCULAR_PUBLISHED: Self = Self::new(Method::CircularPublished);

    const fn new(method: Method) -> Self {
        Self { method, continuity: Continuity::C1, closed: false, keep_signs: false }
    }

    /// Sets the continuity of circular blending. Other curves ignore it.
    pub const fn continuity(self, continuity: Continuity) -> Self {
        Self { continuity, ..self }
    }

    /// Treats the track as a loop, so that a smooth curve is as smooth at the seam as at any other key.
    ///
    /// The last key must repeat the first to within 1e-3 rad, or the track stays open with a warning.
    /// [`Clip::with_seam`](crate::Clip::with_seam) appends such a key.
    pub const fn closed(self, closed: bool) -> Self {
        Self { closed, ..self }
    }

    /// Keeps the signs of the keys, so that a segment can turn by more than a half turn.
    pub const fn keep_signs(self, keep_signs: bool) -> Self {
        Self { keep_signs, ..self }
    }

    pub(crate) const fn is_smooth(self) -> bool {
        matches!(self.method, Method::Squad | Method::Circular | Method::CircularPublished)
    }

    /// The same curve without the settings that it ignores.
    pub(crate) const fn plain(self) -> Self {
        if self.is_smooth() { self } else { Self { keep_signs: self.keep_signs, ..Self::new(self.method) } }
    }

    pub(crate) const fn is_closed(self) -> bool {
        self.closed && self.is_smooth()
    }
}

impl Continuity {
    /// The weight of a segment's second arc at `u`.
    pub(crate) fn fade(self, u: f64) -> f64 {
        match self {
            Self::C1 => u * u * (3.0 - 2.0 * u),
            Self::C2 => u.powi(3) * (10.0 + u * (6.0 * u - 15.0)),
            Self::C3 => u.powi(4) * (35.0 + u * (u * (70.0 - 20.0 * u) - 84.0)),
        }
    }
}

//! One track of one segment, in the arithmetic of the back ends.

use glam::{Quat, UVec3, Vec3A, Vec4};

use super::header::{AXES_ONE, CENTER_ONE, Header};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Decoder {
    center: Vec3A,
    axes: Vec3A,
    steps: Vec3A,
    /// The integers that stand for zero.
    middle: Vec3A,
    /// The track's keys for each key of the segment.
    rate: f32,
    /// What 1 stands for in a translation or a scale. A rotation has none.
    unit: Option<f32>,
}

impl Decoder {
    pub fn new(header: &Header, unit: Option<f32>) -> Self {
        Self {
            center: header.center.as_vec3a() / CENTER_ONE as f32,
            axes: header.axes.as_vec3a() * (1.0 / AXES_ONE as f32),
            steps: header.steps.to_array().map(Header::step).into(),
            middle: ((UVec3::ONE << header.widths) - 1).as_vec3a() * 0.5,
            rate: 2_f32.powi(header.doublings),
            unit,
        }
    }

    /// The coordinates that a key's integers stand for.
    pub fn point(&self, key: UVec3) -> Vec3A {
        (key.as_vec3a() - self.middle) * self.steps
    }

    /// The value at a `position` among the segment's keys. `point` gives the coordinates of the track's keys.
    pub fn sample(&self, position: f32, point: impl Fn(usize) -> Vec3A) -> Vec4 {
        let own = position * self.rate;
        let (key, u) = (own as usize, own - (own as u32) as f32);
        let from = point(key);
        self.between(from, if u > 0.0 { point(key + 1) } else { from }, u)
    }

    /// The value a share `u` of the way between two points: a unit quaternion, or a vector with 0 in w.
    pub fn between(&self, from: Vec3A, to: Vec3A, u: f32) -> Vec4 {
        if let Some(unit) = self.unit {
            return ((self.center + self.turned(from + (to - from) * u)) * unit).extend(0.0);
        }
        let (first, second, chord) = (1.0 + from.dot(from), 1.0 + to.dot(to), from.distance_squared(to));
        // The square of the tangent of half the arc, with which nlerp is given slerp's pace.
        let tangent = chord / (first * second - chord).max(chord);
        let y = 2.0 * u - 1.0;
        let pace = 1.0 + (y * y - 1.0) * tangent * (1.0 / 3.0 + tangent * (2.0 * y * y - 3.0) / 15.0);
        let t = 0.5 + 0.5 * y * pace;
        let (a, b) = ((1.0 - t) * second, t * first);
        let turn = (2.0 * self.turned(from * a + to * b)).extend((2.0 - first) * a + (2.0 - second) * b);
        let center = (2.0 * self.center).extend(1.0 - self.center.dot(self.center));
        (Quat::from_vec4(center) * Quat::from_vec4(turn)).normalize().into()
    }

    fn turned(&self, v: Vec3A) -> Vec3A {
        v + self.axes.cross(v + self.axes.cross(v)) * (2.0 / (1.0 + self.axes.dot(self.axes)))
    }
}

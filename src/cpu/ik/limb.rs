//! The two-bone solver. `docs/ik.md` says what it does in each hard case.

use glam::{Mat3A, Vec3A};

use super::geometry::{across, direction, frame, swing};

/// A limb and its goal. Every point is relative to the limb's root.
pub struct Limb {
    pub middle: Vec3A,
    pub end: Vec3A,
    pub goal: Vec3A,
    /// Zero if there is none.
    pub pole: Vec3A,
    /// The way that it bends when it is straight.
    pub hint: Vec3A,
    pub soften: f32,
    pub weight: f32,
}

impl Limb {
    /// The turns of the upper and of the lower bone.
    pub fn solve(&self) -> [Mat3A; 2] {
        let (upper, lower) = (self.middle.length(), self.middle.distance(self.end));
        if upper + lower < 1e-15 {
            return [Mat3A::IDENTITY; 2];
        }
        // From here on the limb has length 1.
        let scale = (upper + lower).recip();
        let (middle, end, difference) = (self.middle * scale, self.end * scale, (upper - lower) * scale);
        let far = self.goal.length() * scale;
        let excess = (far - (1.0 - self.soften)).max(0.0);
        let softened =
            far.min(1.0 - self.soften) + self.soften * (excess / (self.soften + excess).max(1e-30)).min(1.0);
        let goal = end * (1.0 - self.weight) + direction(self.goal, Vec3A::ZERO) * (softened * self.weight);

        let old_axis = if end.length_squared() > 1e-12 {
            end.normalize()
        } else {
            across(self.hint, middle.normalize())
        };
        // Near the root, where the limb cannot go, it leans back to where it was.
        let (length, shortest) = (goal.length(), difference.abs());
        let axis = direction(goal + old_axis * ((0.5 * shortest).max(4e-6) - length).max(0.0), old_axis);
        let distance = length.max(shortest).clamp(1e-7, 1.0);
        let along = 0.5 * (distance + difference / distance);
        // Heron's rule. What rounding leaves of a straight limb's slack would show in its root.
        let slack = (1.0 - 4e-7 - distance).max(0.0) * (1.0 + distance);
        let height = (slack * (distance - shortest).max(0.0) * (distance + shortest)).sqrt() * 0.5 / distance;

        // A pole on the axis says nothing, and a limb that is nearly straight needs the hint.
        let to_pole = direction(self.pole, Vec3A::ZERO);
        let pull = self.weight * (100.0 * to_pole.reject_from_normalized(axis).length()).min(1.0);
        let offset = middle.reject_from_normalized(old_axis);
        let (old_height, mut old_bend) = (offset.length(), offset);
        if old_height < 0.05 {
            let lacking = 0.05 - old_height;
            let needed = lacking.min(2.0 * (height - old_height).max(0.0) + 1e-4);
            old_bend += across(self.hint, old_axis) * (needed + (lacking - needed) * pull);
        }
        let old_bend = across(old_bend, old_axis);
        let mut bend = swing(old_bend, old_axis, axis);
        if pull > 0.0 {
            bend = bend * (1.0 - pull) + across(to_pole, axis) * pull;
        }
        let bend = across(bend, axis);

        let (old_normal, normal) = (old_axis.cross(old_bend), axis.cross(bend));
        let turn = |from: Vec3A, to: Vec3A| {
            let (from, to) = if from.length_squared() > 1e-12 {
                (from.normalize(), direction(to, axis))
            } else {
                (old_axis, axis)
            };
            Mat3A::from_cols(to, normal, to.cross(normal)) * frame(from, old_normal).transpose()
        };
        let new_middle = axis * along + bend * height;
        [turn(middle, new_middle), turn(end - middle, axis * distance - new_middle)]
    }
}

//! Root motion: one node's pose, split into travel along the ground and what is left in place.

use std::f64::consts::{PI, TAU};

use glam::{DAffine3, DQuat, DVec3};

use super::cursor::Part;
use crate::graph::resolved::RootRow;
use crate::model::Character;
use crate::reference::layers::LocalPose;
use crate::request::Wrap;

/// A turn about y, and then a move along the ground.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Travel {
    offset: DVec3,
    /// In radians, from -π to π.
    turn: f64,
}

impl Travel {
    fn new(offset: DVec3, turn: f64) -> Self {
        Self { offset, turn: if turn.abs() <= PI { turn } else { (turn + PI).rem_euclid(TAU) - PI } }
    }

    /// This, and then `next` from where this ends.
    pub fn then(self, next: Self) -> Self {
        Self::new(self.offset + DQuat::from_rotation_y(self.turn) * next.offset, self.turn + next.turn)
    }

    fn inverse(self) -> Self {
        Self::new(DQuat::from_rotation_y(-self.turn) * -self.offset, -self.turn)
    }

    fn repeated(self, times: i64) -> Self {
        let (mut power, mut total) = (if times < 0 { self.inverse() } else { self }, Self::default());
        for bit in 0..u64::BITS - times.unsigned_abs().leading_zeros() {
            if times.unsigned_abs() >> bit & 1 == 1 {
                total = total.then(power);
            }
            power = power.then(power);
        }
        total
    }

    pub fn matrix(self) -> DAffine3 {
        DAffine3::from_rotation_translation(DQuat::from_rotation_y(self.turn), self.offset)
    }

    /// The weighted mean of how far each part takes `node` in its step.
    pub fn of_step(character: &Character, node: usize, parts: &[Part]) -> Self {
        let mut mean = Self::default();
        for (part, root) in parts.iter().filter_map(|part| Some((part, part.clip.root?))) {
            let (clip, duration) = (&character.clips()[part.clip.index as usize], part.clip.duration);
            let rest = character.skeleton().nodes()[node].rest();
            let at = |time: f32| split(&root, LocalPose::of_clip(clip, node, rest, time.into())).0;
            let round = |time: f64| (time / f64::from(duration)).floor();
            let is_loop = part.wrap == Wrap::Loop && duration > 0.0;
            let loops = if is_loop { round(part.to) - round(part.from) } else { 0.0 };
            let [from, to] = [part.from, part.to].map(|time| at(part.wrap.apply(time, duration)));
            let own = from.inverse().then(at(duration).repeated(loops as i64)).then(to);
            mean = Self {
                offset: mean.offset + own.offset * part.weight,
                turn: mean.turn + own.turn * part.weight,
            };
        }
        mean
    }
}

/// The travel since time 0, and the pose that gives `pose` again under that travel. That one stays above the place
/// where the clip starts, and keeps the heading that it has there.
pub(super) fn split(root: &RootRow, pose: LocalPose) -> (Travel, LocalPose) {
    let moved = (root.parent.matrix3 * (pose.translation - root.translation)).with_y(0.0);
    let (up, turned) = ((root.to_parent * DVec3::Y).normalize(), pose.rotation * root.rotation.conjugate());
    let angle = 2.0 * turned.xyz().dot(up).atan2(turned.w);
    let in_place = LocalPose {
        translation: pose.translation - root.to_parent * moved,
        rotation: DQuat::from_axis_angle(up, -angle) * pose.rotation,
        scale: pose.scale,
    };
    // A parent that mirrors shows the opposite turn.
    let turn = angle * root.parent.matrix3.determinant().signum();
    let pivot = root.parent.transform_point3(root.translation).with_y(0.0);
    (Travel::new(pivot + moved - DQuat::from_rotation_y(turn) * pivot, turn), in_place)
}

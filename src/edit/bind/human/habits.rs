//! How a motion mostly carries the feet, the hands and the head, which no one frame of it shows.

use glam::{DQuat, DVec3, DVec4};

use super::ground::Ground;
use crate::edit::humanoid::{Frame, Stance};
use crate::edit::pose::{degrees, frame};
use crate::math::nearest_sign;
use crate::model::HumanBone::{Head, LeftToes, LeftUpperArm};
use crate::model::{HumanBone, Side};

/// Samples that do not depend on a file's world, so that those of several files of one rig can be pooled.
#[derive(Clone, Default)]
pub struct Habits {
    /// The head's rotation in upright frames, as seen from the line of the shoulders.
    heads: Vec<DQuat>,
    /// In the order of [`HumanBone::limbs`], each hand's or foot's rotation on the bone before it.
    ends: [Vec<DQuat>; 4],
    /// For each side's foot and toes, the way up in its own axes while it is on the floor.
    soles: [[Vec<DVec3>; 2]; 2],
}

impl Habits {
    pub fn new(frames: &[Frame<'_>], ground: &Ground, leg_length: f64) -> Self {
        let mut habits = Self::default();
        let near_floor = ground.ankle_height.unwrap_or_default() + 0.05 * leg_length;
        for Frame { stance, .. } in frames {
            for (samples, [_, lower, end]) in habits.ends.iter_mut().zip(HumanBone::limbs()) {
                samples.push(stance[lower].rotation.conjugate() * stance[end].rotation);
            }
            if degrees(stance.trunk(), ground.up) >= 25.0 {
                continue;
            }
            habits
                .heads
                .push(frame(ground.up, stance.across(LeftUpperArm)).conjugate() * stance[Head].rotation);
            for side in Side::BOTH.into_iter().filter(|&side| is_planted(stance, side, ground.up, near_floor))
            {
                let bones = [HumanBone::leg(side)[2], LeftToes.on(side)];
                for (samples, bone) in habits.soles[side as usize].iter_mut().zip(bones) {
                    samples.push(stance[bone].rotation.conjugate() * ground.up);
                }
            }
        }
        habits
    }

    pub fn pool(&mut self, other: Self) {
        self.heads.extend(other.heads);
        self.ends.iter_mut().zip(other.ends).for_each(|(own, more)| own.extend(more));
        let soles = self.soles.as_flattened_mut().iter_mut();
        soles.zip(other.soles.into_iter().flatten()).for_each(|(own, more)| own.extend(more));
    }

    /// The head's rotation in the body's axes.
    pub fn head(&self) -> Option<DQuat> {
        typical_turn(&self.heads)
    }

    /// The rotation of a hand or a foot on the bone before it.
    pub fn end(&self, bone: HumanBone) -> Option<DQuat> {
        typical_turn(&self.ends[HumanBone::limbs().iter().position(|limb| limb[2] == bone)?])
    }

    /// The way up in the axes of a planted foot, and of its toes. It is zero where none was seen.
    pub fn soles(&self, side: Side) -> [DVec3; 2] {
        let typical = |ups: &Vec<DVec3>| typical(ups.iter().map(|up| up.extend(0.0)).collect()).truncate();
        self.soles[side as usize].each_ref().map(typical)
    }
}

fn is_planted(stance: &Stance, side: Side, up: DVec3, near_floor: f64) -> bool {
    let [_, knee, foot] = HumanBone::leg(side);
    stance[foot].position.dot(up) < near_floor && degrees(stance.line(foot, knee), up) < 20.0
}

fn typical_turn(turns: &[DQuat]) -> Option<DQuat> {
    let first = *turns.first()?;
    let sum = typical(turns.iter().map(|&turn| nearest_sign(first, turn).into()).collect());
    sum.try_normalize().map(DQuat::from_vec4)
}

/// The sum of the half of `directions` that is nearest to the mean of all.
fn typical(mut directions: Vec<DVec4>) -> DVec4 {
    let mean: DVec4 = directions.iter().sum();
    directions.sort_by(|a, b| b.dot(mean).total_cmp(&a.dot(mean)));
    directions[..directions.len().div_ceil(2)].iter().sum()
}

//! Runs an output's stages.

use std::f32::consts::PI;

use fearless_simd::prelude::*;
use glam::Vec3A;

use super::super::groups::Group;
use super::super::simd::affine::Affine;
use super::super::simd::lanes::{F, LANES, Mask, U, V, each_lane};
use super::super::simd::quaternion::from_matrix;
use super::super::simd::scalar::{atan2, cos_sin};
use super::geometry::{across, axis, between, direction, frame, length, point, rigid, swing};
use super::limb::Limb;
use super::matrices::Matrices;
use crate::compile::stages::{STAGE_AIM, STAGE_FOOT, STAGE_HIPS, Stage};
use crate::cpu::dispatch::{prefetch, with_simd};
use crate::cpu::job::Goals;
use crate::request::Layout;
use crate::request::ik::Goal;

/// Starts to fetch the goals of `group`.
pub fn prefetch_goals(goals: &Goals<'_>, group: &Group<'_>) {
    for own in group.indices.map(|index| goals.of(index)) {
        (0..=size_of_val(own).div_ceil(64)).for_each(|line| prefetch(own, 64 * line));
    }
}

/// Moves the matrices of `group` to meet its goals.
pub fn apply<S: Simd>(simd: S, goals: &Goals<'_>, layout: Layout, group: &Group<'_>) {
    let mut solver = with_simd!(simd, {
        Solver {
            simd,
            matrices: Matrices { simd, layout, outs: group.outs },
            goals: group.indices.map(|index| goals.of(index)),
            root: Affine::gather(simd, each_lane!(lane => &group.instances[lane].root_rows)),
            rise: F::splat(simd, 0.0),
        }
    });
    for (index, stage) in goals.stages.iter().enumerate() {
        match stage.kind {
            STAGE_HIPS => solver.hips(stage, &goals.stages[index + 1..][..stage.goal as usize]),
            STAGE_AIM => solver.aim(stage),
            _ => solver.reach(stage),
        }
    }
}

struct Solver<'a, S: Simd> {
    simd: S,
    matrices: Matrices<'a, S>,
    goals: [&'a [Goal]; LANES],
    root: Affine<S>,
    /// How far the last stage of hips moved them up.
    rise: F<S>,
}

/// A goal in each lane.
struct Wanted<S: Simd> {
    space: Affine<S>,
    /// In world space.
    position: V<S>,
    weight: F<S>,
    /// These two are in the goal's own space.
    pole: V<S>,
    rotation: V<S>,
    has_pole: Mask<S>,
    has_rotation: Mask<S>,
}

/// What the ground under an ankle asks for. The lengths are weighted.
struct Footing<S: Simd> {
    ground: F<S>,
    rise: F<S>,
    normal: V<S>,
}

impl<S: Simd> Solver<'_, S> {
    #[inline(always)]
    fn splat(&self, vector: Vec3A) -> V<S> {
        V::splat(self.simd, vector.extend(0.0).to_array())
    }

    #[inline(always)]
    fn up(&self) -> V<S> {
        direction(self.root.columns()[1], axis(self.simd, 1))
    }

    #[inline(always)]
    fn wanted(&self, stage: &Stage) -> Wanted<S> {
        let own: [&[[f32; 4]; 3]; LANES] =
            each_lane!(lane => bytemuck::cast_ref(&self.goals[lane][stage.goal as usize]));
        let position = V::gather(self.simd, each_lane!(lane => &own[lane][0]));
        let pole = V::gather(self.simd, each_lane!(lane => &own[lane][1]));
        let flags: U<S> = pole.w.bitcast();
        let space =
            Affine::select((flags & Goal::MODEL_SPACE).simd_eq(0), Affine::identity(self.simd), self.root);
        Wanted {
            space,
            position: point(space, position),
            weight: position.w,
            pole,
            rotation: V::gather(self.simd, each_lane!(lane => &own[lane][2])),
            has_pole: (flags & Goal::POLE).simd_eq(Goal::POLE),
            has_rotation: (flags & Goal::ROTATION).simd_eq(Goal::ROTATION),
        }
    }

    /// A limb, or the leg of a foot.
    #[inline(never)]
    fn reach(&self, stage: &Stage) {
        with_simd!(self.simd, {
            let (wanted, is_foot) = (self.wanted(stage), stage.kind == STAGE_FOOT);
            let active = if is_foot { wanted.weight + self.rise.abs() } else { wanted.weight }.simd_gt(0.0);
            if !active.any_true() {
                return;
            }
            let (first, last) = (self.matrices.read(&stage.joints[0]), self.matrices.read(&stage.joints[2]));
            let second = self.matrices.read(&stage.joints[1]);
            let (root, middle, end) = (first.origin, second.origin, last.origin);
            let (zero, mut pole) = (self.splat(Vec3A::ZERO), self.splat(Vec3A::ZERO));
            if wanted.has_pole.any_true() {
                pole = V::select(wanted.has_pole, point(wanted.space, wanted.pole) - root, zero);
            }
            let mut limb = Limb {
                middle: middle - root,
                end: end - root,
                goal: wanted.position - root,
                pole,
                hint: first.matrix.vector(self.splat(stage.direction)),
                soften: stage.limit,
                weight: wanted.weight,
            };
            let mut tilt = None;
            if is_foot {
                let (up, [x, y, z]) = (self.up(), Affine::identity(self.simd).0);
                let footing = self.footing(up.mul_add(-self.rise, end), &wanted);
                let goal = up.mul_add(footing.rise - self.rise, limb.end);
                (limb.goal, limb.pole, limb.weight) = (goal, zero, F::splat(self.simd, 1.0));
                // The rows of a turn are the columns of the turn back.
                let tilted = direction((footing.normal - up).mul_add(wanted.weight, up), up);
                tilt = Some(Affine([swing(x, tilted, up), swing(y, tilted, up), swing(z, tilted, up)]));
            }
            let [upper, lower] = limb.solve();
            let turn = match tilt {
                Some(tilt) => tilt,
                None if wanted.has_rotation.any_true() => self.end_turn(stage, &wanted, &last.matrix, &lower),
                None => lower,
            };
            let new_middle = root + upper.vector(limb.middle);
            self.matrices.turn(&first, &rigid(upper, root, root), active);
            self.matrices.turn(&second, &rigid(lower, middle, new_middle), active);
            self.matrices.turn(&last, &rigid(turn, end, new_middle + lower.vector(end - middle)), active);
        });
    }

    /// The turn of a limb's `end`: towards the goal's rotation in the lanes that have one, and else the `lower` bone's.
    #[inline(never)]
    fn end_turn(&self, stage: &Stage, wanted: &Wanted<S>, end: &Affine<S>, lower: &Affine<S>) -> Affine<S> {
        with_simd!(self.simd, {
            let (spare, [x, y]) = (axis(self.simd, 0), stage.axes);
            let before = frame(direction(end.vector(self.splat(x)), spare), end.vector(self.splat(y)));
            let [x, y, ..] = Affine::from_rotation(wanted.rotation, spare).columns();
            let goal = from_matrix(frame(direction(wanted.space.vector(x), spare), wanted.space.vector(y)));
            let present =
                from_matrix([lower.vector(before[0]), lower.vector(before[1]), lower.vector(before[2])]);
            let [x, y, z, _] =
                Affine::from_rotation(present.normalized().nlerp(goal.normalized(), wanted.weight), spare)
                    .columns();
            Affine::select(wanted.has_rotation, between(before, [x, y, z]), *lower)
        })
    }

    #[inline(never)]
    fn aim(&self, stage: &Stage) {
        with_simd!(self.simd, {
            let wanted = self.wanted(stage);
            let active = wanted.weight.simd_gt(0.0);
            let Some((last, others)) = stage.joints.split_last().filter(|_| active.any_true()) else {
                return;
            };
            let head = self.matrices.read(last);
            let (eye, forward) = (head.origin, head.matrix.vector(self.splat(stage.direction)));
            let mut change = Affine::identity(self.simd);
            if !others.is_empty() {
                let share = wanted.weight / stage.joints.len() as f32;
                let step = aim_turn(&forward, &(wanted.position - eye), stage.limit, &share);
                for joint in others {
                    let joint = self.matrices.read(joint);
                    change = rigid(step.mul(change), joint.origin, point(change, joint.origin));
                    self.matrices.turn(&joint, &change, active);
                }
            }
            let moved = point(change, eye);
            let turn = aim_turn(&forward, &(wanted.position - moved), stage.limit, &wanted.weight);
            self.matrices.turn(&head, &rigid(turn, eye, moved), active);
        });
    }

    /// For an ankle at its animated place.
    #[inline(always)]
    fn footing(&self, ankle: V<S>, wanted: &Wanted<S>) -> Footing<S> {
        let ([x, y, z, _], up, own) = (wanted.space.columns(), self.up(), wanted.pole);
        let normal = y.cross(z).mul_add(own.x, z.cross(x).mul_add(own.y, x.cross(y) * own.z));
        let normal = direction(V::select(x.dot3(y.cross(z)).simd_lt(0.0), -normal, normal), up);
        let (lift, cosine) = ((ankle - self.root.columns()[3]).dot3(up), normal.dot3(up).max(0.25));
        let ground = (wanted.position - ankle).dot3(normal) / cosine + lift;
        Footing {
            ground: ground * wanted.weight,
            rise: (ground + lift / cosine - lift) * wanted.weight,
            normal,
        }
    }

    #[inline(never)]
    fn hips(&mut self, stage: &Stage, feet: &[Stage]) {
        with_simd!(self.simd, {
            self.rise = F::splat(self.simd, f32::MAX);
            for foot in feet {
                let ankle = self.matrices.read(&foot.joints[2]).origin;
                self.rise = self.rise.min(self.footing(ankle, &self.wanted(foot)).ground);
            }
            let (change, active) =
                (Affine::identity(self.simd).moved_to(self.up() * self.rise), !self.rise.simd_eq(0.0));
            if active.any_true() {
                self.matrices.carry(&stage.joints[0], &change, active);
            }
        });
    }
}

/// `share` of the turn that makes `forward` face along `toward`, within `limit`.
#[inline(never)]
fn aim_turn<S: Simd>(forward: &V<S>, toward: &V<S>, limit: f32, share: &F<S>) -> Affine<S> {
    with_simd!(share.simd, {
        let facing = direction(*forward, axis(share.simd, 2));
        let side = across(*toward, facing);
        let angle = atan2(side.dot3(*toward).abs(), facing.dot3(*toward));
        let behind = (-angle + PI).max(0.0) * (4.0 * limit / (PI - limit).max(1e-6));
        let near = (length(*toward) / length(*forward).max(1e-30)).min(1.0);
        let (cos, sin) = cos_sin(angle.min(limit).min(behind) * near * *share * 0.5);
        Affine::from_rotation(V { w: cos, ..facing.cross(side) * sin }, V::splat(share.simd, [0.0; 4]))
    })
}

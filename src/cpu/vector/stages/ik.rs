//! Inverse kinematics. `shaders/stages/ik.wgsl` has the same steps.

use std::f32::consts::{LN_2, PI};

use fearless_simd::prelude::*;
use glam::{FloatExt, Quat, Vec3A};

use super::super::simd::affine::Affine;
use super::super::simd::lanes::{F, LANES, Mask, U, V, each_lane};
use super::super::simd::quaternion::from_matrix;
use super::super::simd::scalar::{atan2, cos_sin};
use super::context::Context;
use super::geometry::{across, axis, between, direction, frame, length, point, rigid, swing};
use super::limb::Limb;
use crate::compile::stages::ik::{CHAIN_AIM, CHAIN_FOOT, CHAIN_HIPS, Chain, Program};
use crate::cpu::dispatch::with_simd;
use crate::cpu::state::State;
use crate::request::ik::Goal;

pub fn run<S: Simd>(context: &Context<'_, S>, Program(chains): &Program) {
    let simd = context.matrices.simd;
    let mut solver = Solver { simd, context, rise: with_simd!(simd, F::splat(simd, 0.0)) };
    for (index, chain) in chains.iter().enumerate() {
        match chain.kind {
            CHAIN_HIPS => solver.hips(chain, &chains[index + 1..][..chain.goal as usize]),
            CHAIN_AIM => solver.aim(chain),
            _ => solver.reach(chain),
        }
    }
}

/// Moves the goal that `chain` last met towards the `wanted` one, and keeps it for the next frame.
#[inline(never)]
fn ease(state: &State<'_>, chain: &Chain, wanted: &Goal) -> Goal {
    let goal = state.load(chain.goal as usize).map_or(*wanted, |met: Goal| {
        let gone = -(-LN_2 * state.step / chain.half_life).exp_m1();
        let (new, weight) = (wanted.weight * gone, met.weight.lerp(wanted.weight, gone));
        if new == 0.0 || met.flags != wanted.flags {
            return Goal { weight, ..if new == 0.0 { met } else { *wanted } };
        }
        let share = (new / weight).min(1.0);
        let [from, to] = [met, *wanted].map(|goal| Quat::from_array(goal.rotation));
        let rotation =
            if met.has(Goal::ROTATION) { from.normalize().lerp(to.normalize(), share) } else { to };
        let (position, pole) = (met.position.lerp(wanted.position, share), met.pole.lerp(wanted.pole, share));
        Goal { position, weight, pole, flags: met.flags, rotation: rotation.to_array() }
    });
    state.store(chain.goal as usize, goal);
    goal
}

struct Solver<'a, S: Simd> {
    simd: S,
    context: &'a Context<'a, S>,
    /// How far the last chain of hips moved them up.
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
        direction(self.context.root.columns()[1], axis(self.simd, 1))
    }

    #[inline(always)]
    fn wanted(&self, chain: &Chain) -> Wanted<S> {
        let mut goals = each_lane!(lane => &self.context.goals[lane][chain.goal as usize]);
        let met: [Goal; LANES];
        if let Some(states) = self.context.states.as_ref().filter(|_| chain.half_life > 0.0) {
            met = each_lane!(lane => ease(&states[lane], chain, goals[lane]));
            goals = met.each_ref();
        }
        let own: [&[[f32; 4]; 3]; LANES] = each_lane!(lane => bytemuck::cast_ref(goals[lane]));
        let position = V::gather(self.simd, each_lane!(lane => &own[lane][0]));
        let pole = V::gather(self.simd, each_lane!(lane => &own[lane][1]));
        let flags: U<S> = pole.w.bitcast();
        let space = Affine::select(
            (flags & Goal::MODEL_SPACE).simd_eq(0),
            Affine::identity(self.simd),
            self.context.root,
        );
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
    fn reach(&self, chain: &Chain) {
        with_simd!(self.simd, {
            let (wanted, is_foot) = (self.wanted(chain), chain.kind == CHAIN_FOOT);
            let active = if is_foot { wanted.weight + self.rise.abs() } else { wanted.weight }.simd_gt(0.0);
            if !active.any_true() {
                return;
            }
            let (first, last) =
                (self.context.matrices.read(&chain.joints[0]), self.context.matrices.read(&chain.joints[2]));
            let second = self.context.matrices.read(&chain.joints[1]);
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
                hint: first.matrix.vector(self.splat(chain.direction)),
                soften: chain.limit,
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
                None if wanted.has_rotation.any_true() => self.end_turn(chain, &wanted, &last.matrix, &lower),
                None => lower,
            };
            let new_middle = root + upper.vector(limb.middle);
            self.context.matrices.turn(&first, &rigid(upper, root, root), active);
            self.context.matrices.turn(&second, &rigid(lower, middle, new_middle), active);
            self.context.matrices.turn(
                &last,
                &rigid(turn, end, new_middle + lower.vector(end - middle)),
                active,
            );
        });
    }

    /// The turn of a limb's `end`: towards the goal's rotation in the lanes that have one, and else the `lower` bone's.
    #[inline(never)]
    fn end_turn(&self, chain: &Chain, wanted: &Wanted<S>, end: &Affine<S>, lower: &Affine<S>) -> Affine<S> {
        with_simd!(self.simd, {
            let (spare, [x, y]) = (axis(self.simd, 0), chain.axes);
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
    fn aim(&self, chain: &Chain) {
        with_simd!(self.simd, {
            let wanted = self.wanted(chain);
            let active = wanted.weight.simd_gt(0.0);
            let Some((last, others)) = chain.joints.split_last().filter(|_| active.any_true()) else {
                return;
            };
            let head = self.context.matrices.read(last);
            let (eye, forward) = (head.origin, head.matrix.vector(self.splat(chain.direction)));
            let mut change = Affine::identity(self.simd);
            if !others.is_empty() {
                let share = wanted.weight / chain.joints.len() as f32;
                let step = aim_turn(&forward, &(wanted.position - eye), chain.limit, &share);
                for joint in others {
                    let joint = self.context.matrices.read(joint);
                    change = rigid(step.mul(change), joint.origin, point(change, joint.origin));
                    self.context.matrices.turn(&joint, &change, active);
                }
            }
            let moved = point(change, eye);
            let turn = aim_turn(&forward, &(wanted.position - moved), chain.limit, &wanted.weight);
            self.context.matrices.turn(&head, &rigid(turn, eye, moved), active);
        });
    }

    /// For an ankle at its animated place.
    #[inline(always)]
    fn footing(&self, ankle: V<S>, wanted: &Wanted<S>) -> Footing<S> {
        let ([x, y, z, _], up, own) = (wanted.space.columns(), self.up(), wanted.pole);
        let normal = y.cross(z).mul_add(own.x, z.cross(x).mul_add(own.y, x.cross(y) * own.z));
        let normal = direction(V::select(x.dot3(y.cross(z)).simd_lt(0.0), -normal, normal), up);
        let (lift, cosine) = ((ankle - self.context.root.columns()[3]).dot3(up), normal.dot3(up).max(0.25));
        let ground = (wanted.position - ankle).dot3(normal) / cosine + lift;
        Footing {
            ground: ground * wanted.weight,
            rise: (ground + lift / cosine - lift) * wanted.weight,
            normal,
        }
    }

    #[inline(never)]
    fn hips(&mut self, chain: &Chain, feet: &[Chain]) {
        with_simd!(self.simd, {
            self.rise = F::splat(self.simd, f32::MAX);
            for foot in feet {
                let ankle = self.context.matrices.read(&foot.joints[2]).origin;
                self.rise = self.rise.min(self.footing(ankle, &self.wanted(foot)).ground);
            }
            let (change, active) =
                (Affine::identity(self.simd).moved_to(self.up() * self.rise), !self.rise.simd_eq(0.0));
            if active.any_true() {
                self.context.matrices.carry(&chain.joints[0], &change, active);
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

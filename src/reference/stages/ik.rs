//! Inverse kinematics, on the model matrix of every node.

use std::f64::consts::PI;

use glam::{DAffine3, DMat3, DQuat, DVec3, Quat, Vec3};

use super::posed::Posed;
use crate::edit::straight_bend;
use crate::model::Skeleton;
use crate::request::ik::{Constraint, Goal, Kind};

/// The constraints that were applied in the last frame, and the goals that they met.
#[derive(Clone, Debug, Default)]
pub(super) struct State {
    kept: Vec<bool>,
    goals: Vec<Goal>,
}

pub(super) fn run(posed: &mut Posed<'_>, state: &mut State) {
    let constraints = &posed.output.constraints;
    let is_kept =
        |constraint: &Constraint| constraint.joints().iter().all(|joint| posed.kept.contains(joint));
    let last = std::mem::replace(
        state,
        State { kept: constraints.iter().map(is_kept).collect(), goals: Vec::new() },
    );
    let mut solver = Solver { skeleton: posed.skeleton, root: posed.root, model: posed.model };
    for (constraint, &is_kept) in constraints.iter().zip(&state.kept) {
        let (first, eases) = (state.goals.len(), constraint.half_life > 0.0 && last.kept == state.kept);
        let remaining = 0.5_f64.powf(posed.step / f64::from(constraint.half_life));
        for (index, goal) in (first..).zip(posed.goals.split_off(..constraint.goals()).unwrap_or_default()) {
            state.goals.push(
                last.goals.get(index).filter(|_| eases).map_or(*goal, |met| eased(met, goal, remaining)),
            );
        }
        if is_kept {
            solver.apply(constraint, &state.goals[first..]);
        }
    }
}

/// The weighted mean of the goal that was `met`, of which a share is `remaining`, and of the one that is `wanted`.
fn eased(met: &Goal, wanted: &Goal, remaining: f64) -> Goal {
    let (old, new) = (f64::from(met.weight) * remaining, f64::from(wanted.weight) * (1.0 - remaining));
    let weight = (old + new) as f32;
    if new == 0.0 {
        return Goal { weight, ..*met };
    } else if met.flags != wanted.flags {
        return Goal { weight, ..*wanted };
    }
    let share = new / (old + new);
    let between = |from: Vec3, to: Vec3| from.as_dvec3().lerp(to.as_dvec3(), share).as_vec3();
    let [from, to] = [met, wanted].map(|goal| Quat::from_array(goal.rotation).as_dquat());
    let rotation = if wanted.has(Goal::ROTATION) { from.normalize().lerp(to.normalize(), share) } else { to };
    let (position, pole) = (between(met.position, wanted.position), between(met.pole, wanted.pole));
    Goal { position, weight, pole, flags: wanted.flags, rotation: rotation.as_quat().to_array() }
}

struct Solver<'a> {
    skeleton: &'a Skeleton,
    root: DAffine3,
    model: &'a mut [DAffine3],
}

impl Solver<'_> {
    fn apply(&mut self, constraint: &Constraint, goals: &[Goal]) {
        match &constraint.kind {
            Kind::TwoBone(joints) if goals[0].weight > 0.0 => self.two_bone(constraint, *joints, &goals[0]),
            Kind::Aim(chain) if goals[0].weight > 0.0 => self.aim(constraint, chain, &goals[0]),
            Kind::Feet { hips, legs } => self.feet(constraint, *hips, legs, goals),
            _ => {}
        }
    }

    fn space(&self, goal: &Goal) -> DAffine3 {
        if goal.has(Goal::MODEL_SPACE) { self.root } else { DAffine3::IDENTITY }
    }

    /// Applies `change` to `joint` and all below it.
    fn carry(&mut self, joint: usize, change: DAffine3) {
        for node in self.skeleton.descendants(joint).into_iter().chain([joint]) {
            self.model[node] = change * self.model[node];
        }
    }

    fn turn(&mut self, joint: usize, rotation: DQuat) {
        let origin = self.model[joint].translation;
        self.carry(joint, DAffine3::from_rotation_translation(rotation, origin - rotation * origin));
    }

    /// Where the pose has taken a direction of model space at rest, which `joint` carries.
    fn posed(&self, joint: usize, direction: DVec3) -> DVec3 {
        (self.model[joint] * self.skeleton.rest_model()[joint].inverse()).transform_vector3(direction)
    }

    fn two_bone(&mut self, constraint: &Constraint, joints: [usize; 3], goal: &Goal) {
        let (space, weight) = (self.space(goal), f64::from(goal.weight));
        let pole = goal.has(Goal::POLE).then(|| space.transform_point3(goal.pole.as_dvec3()));
        self.reach(constraint, joints, space.transform_point3(goal.position.as_dvec3()), pole, weight);
        if goal.has(Goal::ROTATION) {
            let attitude = |matrix: DMat3| frame(matrix.x_axis.normalize_or(DVec3::X), matrix.y_axis);
            let rotation = DQuat::from_array(goal.rotation.map(f64::from)).normalize();
            let present = attitude(self.model[joints[2]].matrix3);
            let wanted = present.lerp(attitude(space.matrix3 * DMat3::from_quat(rotation)), weight);
            self.turn(joints[2], wanted * present.inverse());
        }
    }

    /// Returns the turn of the lower bone.
    fn reach(
        &mut self,
        constraint: &Constraint,
        joints: [usize; 3],
        goal: DVec3,
        pole: Option<DVec3>,
        weight: f64,
    ) -> DQuat {
        let [root, middle, end] = joints.map(|joint| self.model[joint].translation);
        let length = root.distance(middle) + middle.distance(end);
        if length < 1e-15 {
            return DQuat::IDENTITY;
        }
        // From here on the limb has length 1, and starts at the origin.
        let [middle, end, goal] = [middle, end, goal].map(|point| (point - root) / length);
        let (upper, lower, soften) = (middle.length(), middle.distance(end), f64::from(constraint.soften));
        let excess = (goal.length() - (1.0 - soften)).max(0.0);
        let softened =
            goal.length() - excess + if excess > 0.0 { soften * excess / (soften + excess) } else { 0.0 };
        let goal = end.lerp(goal.normalize_or_zero() * softened, weight);

        let (hint, shortest) = (self.posed(joints[0], self.bend(constraint, joints)), (upper - lower).abs());
        let old_axis = if end.length() > 1e-6 { end.normalize() } else { across(hint, middle.normalize()) };
        let axis =
            (goal + old_axis * ((0.5 * shortest).max(4e-6) - goal.length()).max(0.0)).normalize_or(old_axis);
        let distance = goal.length().max(shortest).clamp(1e-7, 1.0);
        let cosine = (upper * upper + distance * distance - lower * lower) / (2.0 * upper * distance);
        let (height, along) = if upper > 0.0 { cosine.clamp(-1.0, 1.0).acos().sin_cos() } else { (0.0, 0.0) };
        let (height, along) = (upper * height, upper * along);

        let to_pole = pole.map_or(DVec3::ZERO, |pole| (pole - root).normalize_or_zero());
        let pull = weight * (100.0 * to_pole.reject_from_normalized(axis).length()).min(1.0);
        let offset = middle.reject_from_normalized(old_axis);
        let lacking = (0.05 - offset.length()).max(0.0);
        let needed = lacking.min(2.0 * (height - offset.length()).max(0.0) + 1e-4);
        let old_bend =
            across(offset + across(hint, old_axis) * (needed + (lacking - needed) * pull), old_axis);
        let carried = DQuat::from_rotation_arc(old_axis, axis) * old_bend;
        let bend = across(carried.lerp(across(to_pole, axis), pull), axis);

        let (old_normal, normal) = (old_axis.cross(old_bend), axis.cross(bend));
        let turn = |from: DVec3, to: DVec3| {
            let (from, to) =
                if from.length() > 1e-6 { (from.normalize(), to.normalize()) } else { (old_axis, axis) };
            frame(to, normal) * frame(from, old_normal).inverse()
        };
        let new_middle = axis * along + bend * height;
        let (first, second) = (turn(middle, new_middle), turn(end - middle, axis * distance - new_middle));
        self.turn(joints[0], first);
        self.turn(joints[1], second * first.inverse());
        second
    }

    /// The way that a limb bends when it is straight, in model space at rest.
    fn bend(&self, constraint: &Constraint, joints: [usize; 3]) -> DVec3 {
        let rest = self.skeleton.rest_model();
        let [root, middle, end] = joints.map(|joint| rest[joint].translation);
        let axis = (end - root).normalize_or_zero();
        let offset = middle - (root + axis * axis.dot(middle - root));
        match constraint.direction {
            Some(direction) => direction.as_dvec3(),
            None if offset.length() > 0.01 * (root.distance(middle) + middle.distance(end)) => offset,
            None => straight_bend(self.skeleton, &rest, joints),
        }
    }

    fn aim(&mut self, constraint: &Constraint, chain: &[usize], goal: &Goal) {
        let (last, rest) = (chain[chain.len() - 1], self.skeleton.rest_model());
        let size =
            rest.iter().map(|node| node.translation.distance(rest[last].translation)).fold(0.0, f64::max);
        let at_rest = constraint.direction.map_or(DVec3::Z, |direction| direction.as_dvec3().normalize());
        let forward = self.posed(last, at_rest * 0.01 * if size > 0.0 { size } else { 1.0 });
        let (point, limit) =
            (self.space(goal).transform_point3(goal.position.as_dvec3()), f64::from(constraint.max_angle));
        let turn_from = |eye: DVec3| {
            let (facing, toward) = (forward.normalize_or(DVec3::Z), point - eye);
            let angle = facing.cross(toward).length().atan2(facing.dot(toward));
            let behind = 4.0 * limit * (PI - angle) / (PI - limit).max(1e-6);
            let near = (toward.length() / forward.length().max(1e-30)).min(1.0);
            let share = f64::from(goal.weight) * near;
            facing.cross(across(toward, facing)) * angle.min(limit).min(behind) * share
        };
        let step = DQuat::from_scaled_axis(turn_from(self.model[last].translation) / chain.len() as f64);
        let mut done = DQuat::IDENTITY;
        for &joint in &chain[..chain.len() - 1] {
            self.turn(joint, step);
            done = step * done;
        }
        self.turn(last, DQuat::from_scaled_axis(turn_from(self.model[last].translation)) * done.inverse());
    }

    fn feet(&mut self, constraint: &Constraint, hips: usize, legs: &[[usize; 3]], goals: &[Goal]) {
        let up = self.root.matrix3.y_axis.normalize_or(DVec3::Y);
        let step = |(leg, goal): (&[usize; 3], &Goal)| {
            let (space, ankle, weight) =
                (self.space(goal), self.model[leg[2]].translation, f64::from(goal.weight));
            let normal = (space.matrix3.inverse().transpose() * goal.pole.as_dvec3()).normalize_or(up);
            let (lift, cosine) = ((ankle - self.root.translation).dot(up), normal.dot(up).max(0.25));
            let ground =
                (space.transform_point3(goal.position.as_dvec3()) - ankle).dot(normal) / cosine + lift;
            let target = ankle + up * weight * (ground + lift / cosine - lift);
            (weight * ground, target, DQuat::from_rotation_arc(up, up.lerp(normal, weight).normalize_or(up)))
        };
        let steps: Vec<(f64, DVec3, DQuat)> = legs.iter().zip(goals).map(step).collect();
        let rise = steps.iter().map(|step| step.0).fold(f64::INFINITY, f64::min);
        self.carry(hips, DAffine3::from_translation(up * rise));
        for ((&leg, goal), (_, target, tilt)) in legs.iter().zip(goals).zip(steps) {
            if goal.weight > 0.0 || rise != 0.0 {
                let turned = self.reach(constraint, leg, target, None, 1.0);
                self.turn(leg[2], tilt * turned.inverse());
            }
        }
    }
}

/// The direction of the part of `vector` that is at right angles to `axis`, or else some direction that is.
fn across(vector: DVec3, axis: DVec3) -> DVec3 {
    let part = vector.normalize_or_zero().reject_from_normalized(axis);
    let spare = axis.cross(if axis.x.abs() < 0.9 { DVec3::X } else { DVec3::Y });
    if part.length() > 1e-5 { part } else { spare }.normalize()
}

/// The rotation that takes the x axis to `x`, and the y axis as near to `y` as it can.
fn frame(x: DVec3, y: DVec3) -> DQuat {
    let y = across(y, x);
    DQuat::from_mat3(&DMat3::from_cols(x, y, x.cross(y))).normalize()
}

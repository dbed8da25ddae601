//! Runs an output's stages.

use std::f32::consts::PI;

use glam::{Affine3A, Mat3A, Mat4, Quat, Vec3A, Vec4};

use super::geometry::{across, direction, frame, rigid, swing};
use super::limb::Limb;
use crate::compile::stages::{Joint, STAGE_AIM, STAGE_FOOT, STAGE_HIPS, Stage};
use crate::request::ik::Goal;
use crate::request::{Instance, Layout};

/// Moves one instance's `matrices` to meet its `goals`.
pub fn apply(stages: &[Stage], layout: Layout, instance: &Instance, goals: &[Goal], matrices: &mut [f32]) {
    if goals.iter().all(|goal| goal.weight == 0.0) {
        return;
    }
    let root = Affine3A::from_mat4(Layout::Rows.read(instance.root_rows.as_flattened()));
    let mut pose = Pose { matrices, layout, root, rise: 0.0 };
    for (index, stage) in stages.iter().enumerate() {
        match stage.kind {
            STAGE_HIPS => pose.hips(stage, &stages[index + 1..][..stage.goal as usize], goals),
            STAGE_FOOT => pose.foot(stage, &goals[stage.goal as usize]),
            _ if goals[stage.goal as usize].weight == 0.0 => {}
            STAGE_AIM => pose.aim(stage, &goals[stage.goal as usize]),
            _ => pose.limb(stage, &goals[stage.goal as usize]),
        }
    }
}

struct Pose<'a> {
    matrices: &'a mut [f32],
    layout: Layout,
    root: Affine3A,
    /// How far the last stage of hips moved them up.
    rise: f32,
}

impl Pose<'_> {
    fn matrix(&self, joint: &Joint) -> Affine3A {
        let floats = self.layout.floats();
        Affine3A::from_mat4(self.layout.read(&self.matrices[joint.matrix as usize * floats..][..floats]))
    }

    fn origin(&self, joint: &Joint) -> Vec3A {
        self.matrix(joint).transform_point3a(joint.origin)
    }

    fn space(&self, goal: &Goal) -> &Affine3A {
        if goal.has(Goal::MODEL_SPACE) { &self.root } else { &Affine3A::IDENTITY }
    }

    fn carry(&mut self, joint: &Joint, change: Affine3A) {
        let change = Mat4::from(change);
        if self.layout == Layout::Mat4 {
            for &index in &joint.followers {
                let floats = &mut self.matrices[16 * index as usize..][..16];
                (change * Mat4::from_cols_slice(floats)).write_cols_to_slice(floats);
            }
            return;
        }
        let rows = [0, 1, 2].map(|row| change.row(row));
        let factors =
            rows.map(|row| [Vec4::splat(row.x), Vec4::splat(row.y), Vec4::splat(row.z), Vec4::W * row.w]);
        for &index in &joint.followers {
            let floats = &mut self.matrices[12 * index as usize..][..12];
            let [x, y, z] = [0, 4, 8].map(|first| Vec4::from_slice(&floats[first..]));
            for (out, [a, b, c, shift]) in floats.chunks_exact_mut(4).zip(factors) {
                ((x * a + y * b) + (z * c + shift)).write_to_slice(out);
            }
        }
    }

    /// Moves the two bones. Returns the turn of the lower one, and where the end was and is.
    fn reach(
        &mut self,
        stage: &Stage,
        goal: Vec3A,
        pole: Option<Vec3A>,
        weight: f32,
    ) -> (Mat3A, Vec3A, Vec3A) {
        let [root, middle, end] = [0, 1, 2].map(|joint| self.origin(&stage.joints[joint]));
        let limb = Limb {
            middle: middle - root,
            end: end - root,
            goal: goal - root,
            pole: pole.map_or(Vec3A::ZERO, |pole| pole - root),
            hint: self.matrix(&stage.joints[0]).transform_vector3a(stage.direction),
            soften: stage.limit,
            weight,
        };
        let [upper, lower] = limb.solve();
        let new_middle = root + upper * limb.middle;
        self.carry(&stage.joints[0], rigid(upper, root, root));
        self.carry(&stage.joints[1], rigid(lower, middle, new_middle));
        (lower, end, new_middle + lower * (end - middle))
    }

    fn limb(&mut self, stage: &Stage, goal: &Goal) {
        let space = *self.space(goal);
        let pole = goal.has(Goal::POLE).then(|| space.transform_point3a(goal.pole.into()));
        let (mut turn, from, to) =
            self.reach(stage, space.transform_point3a(goal.position.into()), pole, goal.weight);
        if goal.has(Goal::ROTATION) {
            let attitude =
                |matrix: Mat3A, [x, y]: [Vec3A; 2]| frame(direction(matrix * x, Vec3A::X), matrix * y);
            let own = Mat3A::from_quat(Quat::from_array(goal.rotation).normalize());
            let before = attitude(self.matrix(&stage.joints[2]).matrix3, stage.axes);
            let wanted = Quat::from_mat3a(&attitude(space.matrix3, [own.x_axis, own.y_axis]));
            turn = Mat3A::from_quat(Quat::from_mat3a(&(turn * before)).lerp(wanted, goal.weight))
                * before.transpose();
        }
        self.carry(&stage.joints[2], rigid(turn, from, to));
    }

    fn aim(&mut self, stage: &Stage, goal: &Goal) {
        let Some((last, others)) = stage.joints.split_last() else { return };
        let (eye, forward) = (self.origin(last), self.matrix(last).transform_vector3a(stage.direction));
        let (point, facing) =
            (self.space(goal).transform_point3a(goal.position.into()), direction(forward, Vec3A::Z));
        let turn_from = |eye: Vec3A, share: f32| {
            let (toward, limit) = (point - eye, stage.limit);
            let side = across(toward, facing);
            let angle = side.dot(toward).abs().atan2(facing.dot(toward));
            let behind = 4.0 * limit * (PI - angle) / (PI - limit).max(1e-6);
            let near = (toward.length() / forward.length().max(1e-30)).min(1.0);
            let angle = angle.min(limit).min(behind) * near * goal.weight * share;
            Mat3A::from_axis_angle(facing.cross(side).into(), angle)
        };
        let mut change = Affine3A::IDENTITY;
        if !others.is_empty() {
            let step = turn_from(eye, (stage.joints.len() as f32).recip());
            for joint in others {
                let origin = self.origin(joint);
                change = rigid(step * change.matrix3, origin, change.transform_point3a(origin));
                self.carry(joint, change);
            }
        }
        let moved = change.transform_point3a(eye);
        self.carry(last, rigid(turn_from(moved, 1.0), eye, moved));
    }

    fn up(&self) -> Vec3A {
        direction(self.root.matrix3.y_axis, Vec3A::Y)
    }

    /// For an ankle at its animated place: the height of the ground under it, how far it must rise, and the normal.
    fn step(&self, ankle: Vec3A, goal: &Goal) -> (f32, f32, Vec3A) {
        let (space, up, mut normal) = (self.space(goal), self.up(), Vec3A::from(goal.pole));
        if goal.has(Goal::MODEL_SPACE) {
            let Mat3A { x_axis: x, y_axis: y, z_axis: z } = space.matrix3;
            normal =
                Mat3A::from_cols(y.cross(z), z.cross(x), x.cross(y)) * normal * x.dot(y.cross(z)).signum();
        }
        let normal = direction(normal, up);
        let (lift, cosine) = ((ankle - self.root.translation).dot(up), normal.dot(up).max(0.25));
        let ground = (space.transform_point3a(goal.position.into()) - ankle).dot(normal) / cosine + lift;
        (ground * goal.weight, (ground + lift / cosine - lift) * goal.weight, normal)
    }

    fn hips(&mut self, stage: &Stage, feet: &[Stage], goals: &[Goal]) {
        let ground = |foot: &Stage| self.step(self.origin(&foot.joints[2]), &goals[foot.goal as usize]).0;
        self.rise = feet.iter().map(ground).fold(f32::MAX, f32::min);
        if self.rise != 0.0 {
            self.carry(&stage.joints[0], Affine3A::from_translation((self.up() * self.rise).into()));
        }
    }

    fn foot(&mut self, stage: &Stage, goal: &Goal) {
        if goal.weight == 0.0 && self.rise == 0.0 {
            return;
        }
        let up = self.up();
        let ankle = self.origin(&stage.joints[2]) - up * self.rise;
        let (_, rise, normal) = self.step(ankle, goal);
        let (_, from, to) = self.reach(stage, ankle + up * rise, None, 1.0);
        let tilted = direction(up.lerp(normal, goal.weight), up);
        let [x, y, z] = Vec3A::AXES.map(|axis| swing(axis, up, tilted));
        self.carry(&stage.joints[2], rigid(Mat3A::from_cols(x, y, z), from, to));
    }
}

//! The two-bone solver. `docs/ik.md` says what it does in each hard case.

use fearless_simd::prelude::*;

use super::super::simd::affine::Affine;
use super::super::simd::lanes::{F, V};
use super::geometry::{across, axis, between, direction, frame, length, reject, swing};
use crate::cpu::dispatch::with_simd;

/// A limb and its goal. Every point is relative to the limb's root.
pub struct Limb<S: Simd> {
    pub middle: V<S>,
    pub end: V<S>,
    pub goal: V<S>,
    /// Zero if there is none.
    pub pole: V<S>,
    /// The way that it bends when it is straight.
    pub hint: V<S>,
    pub soften: f32,
    pub weight: F<S>,
}

impl<S: Simd> Limb<S> {
    /// The turns of the upper and of the lower bone.
    #[inline(never)]
    pub fn solve(&self) -> [Affine<S>; 2] {
        with_simd!(self.weight.simd, {
            let (simd, soften, weight) = (self.weight.simd, self.soften, self.weight);
            let (zero, upper, lower) =
                (V::splat(simd, [0.0; 4]), length(self.middle), length(self.end - self.middle));
            // From here on the limb has length 1.
            let scale = (upper + lower).max(1e-15).recip();
            let (middle, end, difference) = (self.middle * scale, self.end * scale, (upper - lower) * scale);
            let far = length(self.goal) * scale;
            let excess = (far - (1.0 - soften)).max(0.0);
            let softened = far.min(1.0 - soften) + (excess / (excess + soften).max(1e-30)).min(1.0) * soften;
            let goal = end.mul_add(-weight + 1.0, direction(self.goal, zero) * (softened * weight));

            let (mut old_axis, is_open) = (direction(end, zero), end.dot3(end).simd_gt(1e-12));
            if !is_open.all_true() {
                old_axis = V::select(is_open, old_axis, across(self.hint, direction(middle, axis(simd, 0))));
            }
            // Near the root, where the limb cannot go, it leans back to where it was.
            let (reach, shortest) = (length(goal), difference.abs());
            let new_axis =
                direction(old_axis.mul_add(((shortest * 0.5).max(4e-6) - reach).max(0.0), goal), old_axis);
            let span = reach.max(shortest).max(1e-7).min(1.0);
            let along = (span + difference / span) * 0.5;
            // Heron's rule. What rounding leaves of a straight limb's slack would show in its root.
            let slack = (-span + (1.0 - 4e-7)).max(0.0) * (span + 1.0);
            let height = (slack * (span - shortest).max(0.0) * (span + shortest)).sqrt() * 0.5 / span;

            // A pole on the axis says nothing, and a limb that is nearly straight needs the hint.
            let (mut to_pole, mut pull) = (zero, zero.x);
            if self.pole.dot3(self.pole).simd_gt(0.0).any_true() {
                to_pole = direction(self.pole, zero);
                pull = weight * (length(reject(to_pole, new_axis)) * 100.0).min(1.0);
            }
            let offset = reject(middle, old_axis);
            let lacking = (-length(offset) + 0.05).max(0.0);
            let mut hinted = offset;
            if lacking.simd_gt(0.0).any_true() {
                let needed = lacking.min((height - length(offset)).max(0.0).mul_add(2.0, 1e-4));
                hinted =
                    across(self.hint, old_axis).mul_add((lacking - needed).mul_add(pull, needed), offset);
            }
            let old_bend = across(hinted, old_axis);
            let mut bend = swing(old_bend, old_axis, new_axis);
            if pull.simd_gt(0.0).any_true() {
                bend = across(to_pole, new_axis).mul_add(pull, bend * (-pull + 1.0));
            }
            let bend = across(bend, new_axis);

            let (old_normal, normal) = (old_axis.cross(old_bend), new_axis.cross(bend));
            let new_middle = new_axis.mul_add(along, bend * height);
            let bones = [[middle, new_middle], [end - middle, new_axis * span - new_middle]];
            let mut turns = [Affine::identity(simd); 2];
            let is_limb = (upper + lower).simd_ge(1e-15);
            for (turn, [from, to]) in turns.iter_mut().zip(bones) {
                let has_length = from.dot3(from).simd_gt(1e-12);
                let (mut from, mut to) = (from * length(from).max(1e-6).recip(), direction(to, new_axis));
                if !has_length.all_true() {
                    (from, to) = (V::select(has_length, from, old_axis), V::select(has_length, to, new_axis));
                }
                let solved = between(frame(from, old_normal), [to, normal, to.cross(normal)]);
                *turn = if is_limb.all_true() { solved } else { Affine::select(is_limb, solved, *turn) };
            }
            turns
        })
    }
}

//! Additive layers, as in `shaders/blend/mix.wgsl`.

use fearless_simd::prelude::*;
use fearless_simd::u32x8;

use crate::compile::{View, Visit};
use crate::cpu::simd::affine::Pose;
use crate::cpu::simd::dispatch::pass;
use crate::cpu::simd::lanes::{F, Mask, V, each_lane};

/// The lanes of a layer that add, and what they measure their change from.
pub(crate) struct Additive<'a, S: Simd> {
    pub view: &'a View<'a>,
    /// The tracks of the clip whose first frame is each lane's origin.
    pub origins: u32x8<S>,
    pub lanes: Mask<S>,
}

impl<S: Simd> Additive<'_, S> {
    /// Adds `layer` to `poses`, and uses it up.
    #[inline(never)]
    pub fn apply(&self, visits: &[Visit], layer: &mut [Pose<S>], weights: &[F<S>], poses: &mut [Pose<S>]) {
        pass!(self.origins.simd, {
            let (simd, zero) = (self.origins.simd, F::splat(self.origins.simd, 0.0));
            let each = poses.iter_mut().zip(&mut *layer).zip(weights).zip(visits);
            if self.origins.simd_eq(self.origins[0]).all_true() {
                let frame = self.view.first_frame(self.origins[0]);
                for (((pose, layer), &weight), visit) in each {
                    let origin = Pose::splat(simd, &frame[visit.node]);
                    add(pose, layer, origin, self.lanes.select(weight, zero));
                }
            } else {
                let frames = each_lane!(lane => self.view.first_frame(self.origins[lane]));
                for (((pose, layer), &weight), &Visit { node, .. }) in each {
                    let origin = Pose {
                        translation: V::gather(simd, each_lane!(lane => frames[lane][node][0].floats())),
                        rotation: V::gather(simd, each_lane!(lane => frames[lane][node][1].floats())),
                        scale: V::gather(simd, each_lane!(lane => frames[lane][node][2].floats())),
                    };
                    add(pose, layer, origin, self.lanes.select(weight, zero));
                }
            }
            for (pose, turn) in poses.iter_mut().zip(&*layer) {
                pose.rotation = pose.rotation.quat_mul(turn.rotation.normalized());
            }
        });
    }
}

/// Adds translation and scale, and leaves the turn to apply in `layer`, at any length.
#[inline(always)]
fn add<S: Simd>(pose: &mut Pose<S>, layer: &mut Pose<S>, origin: Pose<S>, weight: F<S>) {
    pose.translation.set3((layer.translation - origin.translation).mul_add(weight, pose.translation));
    let (to, from) = (layer.scale, origin.scale);
    let growth = V::new(growth(from.x, to.x), growth(from.y, to.y), growth(from.z, to.z), weight);
    pose.scale.set3(pose.scale.scaled(growth).mul_add(weight, pose.scale));
    let change = origin.rotation.conjugate().quat_mul(layer.rotation);
    let signed = change.w.simd_lt(0.0).select(-weight, weight);
    layer.rotation = V { w: (change.w.abs() - 1.0).mul_add(weight, 1.0), ..change * signed };
}

/// `to / from − 1`, or 0 where `from` is 0.
#[inline(always)]
fn growth<S: Simd>(from: F<S>, to: F<S>) -> F<S> {
    from.simd_eq(0.0).select(from, (to - from) / from)
}

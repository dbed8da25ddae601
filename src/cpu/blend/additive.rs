//! Additive layers, as in `shaders/blend/mix.wgsl`.

use fearless_simd::prelude::*;

use crate::compile::{Texel, Visit};
use crate::cpu::simd::affine::Pose;
use crate::cpu::simd::dispatch::pass;
use crate::cpu::simd::lanes::{F, Mask, V};

/// The poses that the lanes of an additive layer measure their change from.
pub(crate) enum Origins<'a, S: Simd> {
    /// The same in every lane, by node.
    Shared(&'a [[Texel; 3]]),
    /// For each of a block of nodes.
    Sampled(&'a [Pose<S>]),
}

impl<S: Simd> Origins<'_, S> {
    /// Adds `layer` to `poses` in the given `lanes`, and uses it up.
    #[inline(never)]
    pub fn apply(
        &self,
        lanes: Mask<S>,
        visits: &[Visit],
        layer: &mut [Pose<S>],
        weights: &[F<S>],
        poses: &mut [Pose<S>],
    ) {
        let simd = weights[0].simd;
        pass!(simd, {
            let zero = F::splat(simd, 0.0);
            let each = poses.iter_mut().zip(&mut *layer).zip(weights);
            match *self {
                Self::Shared(frame) => {
                    for (((pose, layer), &weight), visit) in each.zip(visits) {
                        add(pose, layer, Pose::splat(simd, &frame[visit.node]), lanes.select(weight, zero));
                    }
                }
                Self::Sampled(origins) => {
                    for (((pose, layer), &weight), &origin) in each.zip(origins) {
                        add(pose, layer, origin, lanes.select(weight, zero));
                    }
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

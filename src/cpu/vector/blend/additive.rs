//! Additive layers, as in `shaders/blend/mix.wgsl`.

use crate::compile::format::SCALE;
use fearless_simd::f32x4;
use fearless_simd::prelude::*;

use super::super::sample::nodes::{pose_in, spread_of};
use super::super::simd::affine::Pose;
use super::super::simd::lanes::{F, Mask, V};
use crate::compile::Texel;
use crate::cpu::dispatch::with_simd;
use crate::cpu::schedule::Visit;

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
        with_simd!(simd, {
            let zero = F::splat(simd, 0.0);
            let each = poses.iter_mut().zip(&mut *layer).zip(weights);
            match *self {
                Self::Shared(frame) => {
                    for (((pose, layer), &weight), visit) in each.zip(visits) {
                        let origin = pose_in(simd, frame, visit);
                        // One small division serves all lanes, where they have one node.
                        let shares = match spread_of(visit) {
                            Some(_) => inverse(origin.scale),
                            None => V::splat(
                                simd,
                                reciprocal(f32x4::load_array_ref(simd, frame[visit.node][SCALE].floats()))
                                    .to_array(),
                            ),
                        };
                        add(pose, layer, origin, shares, lanes.select(weight, zero));
                    }
                }
                Self::Sampled(origins) => {
                    for (((pose, layer), &weight), &origin) in each.zip(origins) {
                        add(pose, layer, origin, inverse(origin.scale), lanes.select(weight, zero));
                    }
                }
            }
            for (pose, turn) in poses.iter_mut().zip(&*layer) {
                pose.rotation = pose.rotation.quat_mul(turn.rotation.normalized());
            }
        });
    }
}

/// Adds translation and scale, and leaves the turn to apply in `layer`, at any length. `shares` are the [`inverse`] of
/// the origin's scale.
#[inline(always)]
fn add<S: Simd>(pose: &mut Pose<S>, layer: &mut Pose<S>, origin: Pose<S>, shares: V<S>, weight: F<S>) {
    pose.translation.set3((layer.translation - origin.translation).mul_add(weight, pose.translation));
    let growth = (layer.scale - origin.scale).scaled(shares);
    pose.scale.set3(pose.scale.scaled(growth).mul_add(weight, pose.scale));
    let change = origin.rotation.conjugate().quat_mul(layer.rotation);
    let signed = change.w.simd_lt(0.0).select(-weight, weight);
    layer.rotation = V { w: (change.w.abs() - 1.0).mul_add(weight, 1.0), ..change * signed };
}

#[inline(always)]
fn inverse<S: Simd>(scale: V<S>) -> V<S> {
    V::new(reciprocal(scale.x), reciprocal(scale.y), reciprocal(scale.z), scale.w)
}

/// It is finite, and 0 for 0.
#[inline(always)]
fn reciprocal<S: Simd, T: SimdFloat<S, Element = f32>>(values: T) -> T {
    values.simd_eq(0.0).select(values, values.recip().max(f32::MIN).min(f32::MAX))
}

//! Mixing layers, as in `shaders/pose/from_layers.wgsl`.

use fearless_simd::prelude::*;
use fearless_simd::u32x8;

use super::affine::Pose;
use super::lanes::{F, LANES, V, each_lane};
use super::sample::{Playheads, first_frame};
use crate::compile::{Compiled, Uses};
use crate::{Instance, Layer, LayerMode};

/// The n-th layer of each lane. A lane with fewer layers blends in the rest pose with no weight.
#[derive(Clone, Copy)]
struct Stratum<'a, S: Simd> {
    playheads: Playheads<'a, S>,
    weights: F<S>,
    modes: u32x8<S>,
    masks: u32x8<S>,
}

pub(super) struct Layers<'a, S: Simd> {
    rig: &'a Compiled,
    strata: [Option<Stratum<'a, S>>; Instance::MAX_LAYERS],
    simd: S,
    /// Every layer is a blend layer with no mask, and each lane's weights sum to 1.
    plain: bool,
}

impl<'a, S: Simd> Layers<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, rig: &'a Compiled, instances: [&Instance; LANES]) -> Self {
        let mut sorted = [[rig.rest_layer().weight(0.0); LANES]; Instance::MAX_LAYERS];
        let (mut count, mut plain, mut totals) = (1, true, F::splat(simd, 0.0));
        for lane in 0..LANES {
            let given = || instances[lane].layers().iter().filter(|layer| layer.weight > 0.0);
            let blends = |layer: &&Layer| layer.mode == LayerMode::Blend;
            for (index, layer) in
                given().filter(blends).chain(given().filter(|layer| !blends(layer))).enumerate()
            {
                sorted[index][lane] = *layer;
                count = count.max(index + 1);
                plain &= blends(&layer) && layer.mask == 0;
                totals[lane] += layer.weight;
            }
        }
        plain &= totals.simd_ge(Instance::LEAST_WEIGHT).all_true();
        let mut strata = [None; Instance::MAX_LAYERS];
        for index in 0..count {
            let layers = &sorted[index];
            let weights = F::load_array(simd, each_lane!(lane => layers[lane].weight));
            strata[index] = Some(Stratum {
                playheads: Playheads::new(simd, rig, layers),
                weights: if plain { weights / totals } else { weights },
                modes: u32x8::load_array(simd, each_lane!(lane => layers[lane].mode as u32)),
                masks: u32x8::load_array(simd, each_lane!(lane => layers[lane].mask)),
            });
        }
        Self { rig, strata, simd, plain }
    }

    /// The rotation is not normalised.
    #[inline(always)]
    pub fn sample(&self, node: usize) -> Pose<S> {
        let (simd, zero) = (self.simd, V::splat(self.simd, [0.0; 4]));
        let (mut sum, mut total) = (Pose { translation: zero, rotation: zero, scale: zero }, zero.x);
        let rest_tracks = [self.rig.rest_tracks(); LANES];
        let mut result = if self.plain { sum } else { first_frame(simd, self.rig, rest_tracks, node) };
        for stratum in &self.strata {
            let Some(stratum) = stratum else { break };
            let weight = self.weight(stratum, node);
            if !self.plain && weight.simd_eq(0.0).all_true() {
                continue;
            }
            let mut pose = stratum.playheads.sample(node);
            if self.rig.uses[node][1].any(Uses::NLERP | Uses::CUBIC) {
                pose.rotation = pose.rotation.normalized();
            }
            if self.plain {
                sum = sum.plus_weighted(pose, weight);
                continue;
            }
            // Each mode leaves a lane as it is at weight 0, so weights stand in for selects.
            let blends = stratum.modes.simd_eq(LayerMode::Blend as u32);
            if blends.any_true() {
                let weight = blends.select(weight, zero.x);
                (sum, total) = (sum.plus_weighted(pose, weight), total + weight);
                let settled = weight.simd_gt(0.0) & total.simd_ge(Instance::LEAST_WEIGHT);
                let share = total.max(Instance::LEAST_WEIGHT).recip();
                result.translation = V::select(settled, sum.translation * share, result.translation);
                result.rotation = V::select(settled, (sum.rotation * share).normalized(), result.rotation);
                result.scale = V::select(settled, sum.scale * share, result.scale);
            }
            let overrides = stratum.modes.simd_eq(LayerMode::Override as u32);
            if overrides.any_true() {
                result = result.towards(pose, overrides.select(weight.min(1.0), zero.x));
            }
            let adds = !(blends | overrides);
            if adds.any_true() {
                let own = stratum.modes.simd_eq(LayerMode::Additive as u32);
                let tracks = own
                    .select(u32x8::load_array(simd, stratum.playheads.tracks), rest_tracks.simd_into(simd));
                let origin = first_frame(simd, self.rig, tracks.to_array(), node);
                result = result.added(pose, origin, adds.select(weight, zero.x));
            }
        }
        if self.plain { sum } else { result }
    }

    #[inline(always)]
    fn weight(&self, stratum: &Stratum<'a, S>, node: usize) -> F<S> {
        if self.plain || stratum.masks.simd_eq(0).all_true() {
            return stratum.weights;
        }
        let (masks, stride) =
            (&self.rig.table.texels[self.rig.masks as usize + node / 4..], self.rig.mask_stride());
        let factors = each_lane!(lane => masks[stratum.masks[lane] as usize * stride].floats()[node % 4]);
        (stratum.weights * F::load_array(self.simd, factors)).max(0.0)
    }
}

impl<S: Simd> Pose<S> {
    #[inline(always)]
    fn plus_weighted(self, pose: Self, weight: F<S>) -> Self {
        Self {
            translation: pose.translation.mul_add(weight, self.translation),
            rotation: pose
                .rotation
                .mul_add(weight * pose.rotation.sign_towards(self.rotation), self.rotation),
            scale: pose.scale.mul_add(weight, self.scale),
        }
    }

    #[inline(always)]
    fn towards(self, pose: Self, weight: F<S>) -> Self {
        let kept = -weight + 1.0;
        Self {
            translation: pose.translation.mul_add(weight, self.translation * kept),
            rotation: self.rotation.nlerp(pose.rotation, weight),
            scale: pose.scale.mul_add(weight, self.scale * kept),
        }
    }

    #[inline(always)]
    fn added(self, pose: Self, origin: Self, weight: F<S>) -> Self {
        let change = origin.rotation.conjugate().quat_mul(pose.rotation);
        let (to, from) = (pose.scale, origin.scale);
        let growth = V::new(growth(from.x, to.x), growth(from.y, to.y), growth(from.z, to.z), weight);
        Self {
            translation: (pose.translation - origin.translation).mul_add(weight, self.translation),
            rotation: self.rotation.quat_mul(V::identity(weight.simd).nlerp(change, weight)),
            scale: self.scale.scaled(growth).mul_add(weight, self.scale),
        }
    }
}

/// `to / from − 1`, or 0 where `from` is 0.
#[inline(always)]
fn growth<S: Simd>(from: F<S>, to: F<S>) -> F<S> {
    from.simd_eq(0.0).select(from, (to - from) / from)
}

//! Mixing layers, as in `shaders/blend/mix.wgsl`.

use fearless_simd::prelude::*;
use fearless_simd::u32x8;

use super::additive::Origins;
use crate::compile::{View, Visit};
use crate::cpu::hierarchy::schedule::BLOCK;
use crate::cpu::sample::block::Scratch;
use crate::cpu::sample::playheads::Playheads;
use crate::cpu::simd::affine::Pose;
use crate::cpu::simd::dispatch::pass;
use crate::cpu::simd::lanes::{F, LANES, V, each_lane};
use crate::request::{Instance, Layer, LayerMode, Mixing};

/// The n-th layer of each lane. A lane with fewer layers has the rest pose here, with no weight.
#[derive(Clone, Copy)]
struct LayerLanes<'a, S: Simd> {
    playheads: Playheads<'a, S>,
    weights: F<S>,
    modes: u32x8<S>,
    masks: u32x8<S>,
}

/// Room to work in, for one block of nodes.
pub(crate) struct Mixer<S: Simd> {
    scratch: Scratch<S>,
    layer: [Pose<S>; BLOCK],
    origins: [Pose<S>; BLOCK],
    weights: [F<S>; BLOCK],
    /// The weighted sum of the blend layers so far, and of their weights.
    sums: [(Pose<S>, F<S>); BLOCK],
}

impl<S: Simd> Mixer<S> {
    pub fn new(simd: S) -> Self {
        let (pose, weight) = (Pose::zero(simd), F::splat(simd, 0.0));
        Self {
            scratch: Scratch::new(simd),
            layer: [pose; _],
            origins: [pose; _],
            weights: [weight; _],
            sums: [(pose, weight); _],
        }
    }
}

pub(crate) struct Layers<'a, S: Simd> {
    view: &'a View<'a>,
    layers: [LayerLanes<'a, S>; Instance::MAX_LAYERS],
    /// How many layers are in use.
    count: usize,
    simd: S,
    /// How many layers the lanes' blend layers fill, if none has a mask and each lane's have enough
    /// weight. Their weights then sum to 1, and no other kind of layer is among them.
    plain: Option<usize>,
}

impl<'a, S: Simd> Layers<'a, S> {
    pub fn new(simd: S, view: &'a View<'a>) -> Self {
        let (weights, zero) = (F::splat(simd, 0.0), u32x8::splat(simd, 0));
        let lanes = LayerLanes { playheads: Playheads::new(simd, view), weights, modes: zero, masks: zero };
        Self { view, layers: [lanes; _], count: 0, simd, plain: None }
    }

    /// Gives each lane the layers of an instance.
    pub fn start(&mut self, instances: &[&Instance; LANES]) {
        let rest = self.view.rest_layer().weight(0.0);
        if instances.iter().all(|instance| instance.mixing() == Mixing::Single) {
            (self.count, self.plain) = (1, Some(1));
            return self.layers[0]
                .playheads
                .start(&each_lane!(lane => instances[lane].layers().first().unwrap_or(&rest)));
        }
        let mut sorted = [[rest; LANES]; Instance::MAX_LAYERS];
        (self.count, self.plain) = sort(instances, &mut sorted);
        for (lanes, layers) in self.layers.iter_mut().zip(&sorted[..self.count]) {
            lanes.playheads.start(&layers.each_ref());
            for (lane, layer) in layers.iter().enumerate() {
                (lanes.weights[lane], lanes.modes[lane]) = (layer.weight, layer.mode as u32);
                lanes.masks[lane] = layer.mask;
            }
        }
    }

    /// Writes the mixed pose of each of a block of nodes. Rotations have unit length, to rounding.
    pub fn sample(&self, visits: &[Visit], mixer: &mut Mixer<S>, poses: &mut [Pose<S>]) {
        let (poses, plain) = (&mut poses[..visits.len()], self.plain.unwrap_or(0));
        if plain == 0 {
            self.start_at_rest(visits, mixer, poses);
        }
        for (index, lanes) in self.layers[..self.count].iter().enumerate() {
            if index == 0 && plain > 0 {
                lanes.playheads.sample(visits, &mut mixer.scratch, poses);
            } else if index < plain {
                lanes.playheads.sample(visits, &mut mixer.scratch, &mut mixer.layer);
                self.accumulate(index, &mixer.layer, poses);
            } else if self.weigh(lanes, visits, &mut mixer.weights) {
                lanes.playheads.sample(visits, &mut mixer.scratch, &mut mixer.layer);
                self.mix(lanes, visits, mixer, poses);
            }
        }
    }

    #[inline(never)]
    fn start_at_rest(&self, visits: &[Visit], mixer: &mut Mixer<S>, poses: &mut [Pose<S>]) {
        pass!(self.simd, {
            for ((&Visit { node, .. }, pose), sum) in visits.iter().zip(poses).zip(&mut mixer.sums) {
                *pose = Pose::splat(self.simd, &self.view.rest_poses()[node]);
                *sum = (Pose::zero(self.simd), F::splat(self.simd, 0.0));
            }
        });
    }

    /// Adds a plain layer to the sum of those before it. The first has yet to be weighted.
    #[inline(never)]
    fn accumulate(&self, index: usize, layer: &[Pose<S>], sums: &mut [Pose<S>]) {
        pass!(self.simd, {
            let kept = if index == 1 { self.layers[0].weights } else { F::splat(self.simd, 1.0) };
            let (weight, last) = (self.layers[index].weights, self.plain == Some(index + 1));
            for (sum, &pose) in sums.iter_mut().zip(layer) {
                let (translation, rotation, scale) =
                    (sum.translation * kept, sum.rotation * kept, sum.scale * kept);
                let next = Pose { translation, rotation, scale }.plus_weighted(pose, weight);
                sum.set(if last { Pose { rotation: next.rotation.normalized(), ..next } } else { next });
            }
        });
    }

    /// Writes a layer's weight at each node, and says whether any is above 0.
    #[inline(never)]
    fn weigh(&self, lanes: &LayerLanes<'a, S>, visits: &[Visit], weights: &mut [F<S>]) -> bool {
        pass!(self.simd, {
            let masks = each_lane!(lane => self.view.mask(lanes.masks[lane]));
            let (mut most, unmasked) = (F::splat(self.simd, 0.0), lanes.masks.simd_eq(0).all_true());
            for (&Visit { node, .. }, weight) in visits.iter().zip(weights) {
                *weight = lanes.weights;
                if !unmasked {
                    *weight =
                        (*weight * F::load_array(self.simd, each_lane!(lane => masks[lane][node]))).max(0.0);
                }
                most = most.max(*weight);
            }
            most.simd_gt(0.0).any_true()
        })
    }

    /// Mixes in a layer of any modes. Each mode leaves a lane as it is at weight 0, so weights stand
    /// in for selects.
    #[inline(never)]
    fn mix(&self, lanes: &LayerLanes<'a, S>, visits: &[Visit], mixer: &mut Mixer<S>, poses: &mut [Pose<S>]) {
        pass!(self.simd, {
            let (zero, layer) = (F::splat(self.simd, 0.0), mixer.layer.iter().zip(&mixer.weights));
            let used = lanes.weights.simd_gt(0.0);
            let blends = used & lanes.modes.simd_eq(LayerMode::Blend as u32);
            let overrides = used & lanes.modes.simd_eq(LayerMode::Override as u32);
            let adds = used & !(blends | overrides);
            if blends.any_true() {
                for ((result, (&pose, &weight)), (sum, total)) in
                    poses.iter_mut().zip(layer.clone()).zip(&mut mixer.sums)
                {
                    let weight = blends.select(weight, zero);
                    (*sum, *total) = (sum.plus_weighted(pose, weight), *total + weight);
                    let settled = weight.simd_gt(0.0) & total.simd_ge(Instance::LEAST_WEIGHT);
                    let share = total.max(Instance::LEAST_WEIGHT).recip();
                    result.set(Pose {
                        translation: V::select(settled, sum.translation * share, result.translation),
                        rotation: V::select(settled, sum.rotation.normalized(), result.rotation),
                        scale: V::select(settled, sum.scale * share, result.scale),
                    });
                }
            }
            if overrides.any_true() {
                for (result, (&pose, weight)) in poses.iter_mut().zip(layer.clone()) {
                    result.set(result.towards(pose, overrides.select(weight.min(1.0), zero)));
                }
            }
            if adds.any_true() {
                let (own, playheads) =
                    (each_lane!(lane => lanes.modes[lane] == LayerMode::Additive as u32), &lanes.playheads);
                let blocks =
                    each_lane!(lane => if own[lane] { playheads.tracks[lane] } else { self.view.rest });
                let origins = if blocks == [blocks[0]; LANES]
                    && playheads.readings.is_none()
                    && playheads.rests == [self.view.rest; LANES]
                {
                    Origins::Shared(self.view.first_frame(blocks[0]))
                } else {
                    playheads.sample_origins(own, visits, &mut mixer.scratch, &mut mixer.origins);
                    Origins::Sampled(&mixer.origins)
                };
                origins.apply(adds, visits, &mut mixer.layer, &mixer.weights, poses);
            }
        });
    }
}

/// Sorts the layers that have weight, blend layers first. Returns how many layers they fill, and
/// [`Layers::plain`].
fn sort(instances: &[&Instance; LANES], sorted: &mut [[Layer; LANES]]) -> (usize, Option<usize>) {
    let (mut totals, mut blends, mut others, mut masked) = ([0.0; LANES], [0; LANES], 0, false);
    for lane in 0..LANES {
        let mut own_others = 0;
        for layer in instances[lane].layers().iter().filter(|layer| layer.weight > 0.0) {
            if layer.mode == LayerMode::Blend {
                (totals[lane], blends[lane]) = (totals[lane] + layer.weight, blends[lane] + 1);
                masked |= layer.mask != 0;
            } else {
                own_others += 1;
            }
        }
        others = others.max(own_others);
    }
    let plain = blends.into_iter().max().filter(|blends| {
        !masked
            && blends + others <= Instance::MAX_LAYERS
            && totals.iter().all(|&total| total >= Instance::LEAST_WEIGHT)
    });
    let mut count = 0;
    for lane in 0..LANES {
        let (mut blend, mut other) = (0, plain.unwrap_or(blends[lane]));
        let share = if plain.is_some() { totals[lane] } else { 1.0 };
        for layer in instances[lane].layers().iter().filter(|layer| layer.weight > 0.0) {
            if layer.mode == LayerMode::Blend {
                (sorted[blend][lane], blend) = (layer.weight(layer.weight / share), blend + 1);
            } else {
                (sorted[other][lane], other) = (*layer, other + 1);
            }
        }
        count = count.max(other);
    }
    (count, plain)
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
}

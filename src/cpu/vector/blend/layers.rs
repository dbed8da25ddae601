//! Mixing layers, as in `shaders/blend/mix.wgsl`.

use fearless_simd::prelude::*;

use super::super::sample::block::Scratch;
use super::super::sample::nodes::{nodes_of, pose_in};
use super::super::sample::playheads::Playheads;
use super::super::simd::affine::Pose;
use super::super::simd::lanes::{F, LANES, U, V, each_lane, is_uniform};
use super::additive::Origins;
use crate::compile::View;
use crate::cpu::dispatch::{lazily, with_simd};
use crate::cpu::schedule::{BLOCK, Visit};
use crate::request::{Instance, Layer, LayerMode, Mixing};

/// The n-th layer of each lane. A lane with fewer layers has the rest pose here, with no weight.
#[derive(Clone, Copy)]
struct LayerLanes<'a, S: Simd> {
    playheads: Playheads<'a, S>,
    weights: F<S>,
    modes: U<S>,
    masks: U<S>,
}

/// Scratch memory for one block of nodes. Each part is made when it is first needed.
pub(crate) struct Mixer<'a, S: Simd> {
    scratch: Scratch<'a, S>,
    layer: &'a mut Option<[Pose<S>; BLOCK]>,
    origins: &'a mut Option<[Pose<S>; BLOCK]>,
    /// The weighted sum of the blend layers so far, and of their weights.
    sums: &'a mut Option<[(Pose<S>, F<S>); BLOCK]>,
}

impl<S: Simd> Mixer<'_, S> {
    /// Samples a layer, and returns its poses.
    fn sample(&mut self, playheads: &Playheads<'_, S>, visits: &[Visit]) -> &[Pose<S>; BLOCK] {
        let layer = lazily!(playheads.simd(), self.layer, [Pose::zero(playheads.simd()); _]);
        playheads.sample(visits, &mut self.scratch, layer);
        layer
    }
}

pub(crate) struct Layers<'a, 'r, S: Simd> {
    view: &'a View<'a>,
    /// Each is made when it is first needed.
    layers: &'r mut [Option<LayerLanes<'a, S>>; Instance::MAX_LAYERS],
    /// How many layers are in use.
    count: usize,
    simd: S,
    /// How many layers the lanes' blend layers fill, if none has a mask and each lane's have enough
    /// weight. Their weights then sum to 1, and no other kind of layer is among them.
    plain: Option<usize>,
}

impl<'a, S: Simd> Layers<'a, '_, S> {
    /// Gives `work` layers, and memory to mix them in. Each part of that is a variable of its own, or the compiler would
    /// copy all of it into place.
    #[inline(always)]
    pub fn with(simd: S, view: &'a View<'a>, work: impl FnOnce(&mut Layers<'a, '_, S>, &mut Mixer<'_, S>)) {
        let mut layers = Layers { view, layers: &mut [None, None, None, None], count: 0, simd, plain: None };
        let scratch =
            Scratch { places: &mut [const { [None; 3] }; _], halfway: &mut None, decodes: &mut None };
        work(&mut layers, &mut Mixer { scratch, layer: &mut None, origins: &mut None, sums: &mut None });
    }

    fn make(&mut self, index: usize) -> &mut LayerLanes<'a, S> {
        let (simd, view) = (self.simd, self.view);
        lazily!(simd, &mut self.layers[index], {
            let (weights, zero) = (F::splat(simd, 0.0), U::splat(simd, 0));
            LayerLanes { playheads: Playheads::new(simd, view), weights, modes: zero, masks: zero }
        })
    }

    /// Gives each lane the layers of an instance.
    pub fn start(&mut self, instances: &[&Instance; LANES]) {
        let rest = self.view.rest_layer().weight(0.0);
        if instances.iter().all(|instance| instance.mixing() == Mixing::Single) {
            (self.count, self.plain) = (1, Some(1));
            return self
                .make(0)
                .playheads
                .start(&each_lane!(lane => instances[lane].layers().first().unwrap_or(&rest)));
        }
        let mut sorted = [[rest; LANES]; Instance::MAX_LAYERS];
        (self.count, self.plain) = sort(instances, &mut sorted);
        for (index, layers) in sorted[..self.count].iter().enumerate() {
            let lanes = self.make(index);
            lanes.playheads.start(&layers.each_ref());
            for (lane, layer) in layers.iter().enumerate() {
                (lanes.weights[lane], lanes.modes[lane]) = (layer.weight, layer.mode as u32);
                lanes.masks[lane] = layer.mask;
            }
        }
    }

    /// Gives all lanes the layers of one instance.
    pub fn start_alone(&mut self, instance: &Instance) {
        match instance.layers() {
            [only] if instance.mixing() == Mixing::Single => {
                (self.count, self.plain) = (1, Some(1));
                self.make(0).playheads.start_alone(only);
            }
            _ => self.start(&[instance; LANES]),
        }
    }

    /// Writes the mixed pose of each of a block of nodes. Rotations have unit length, to rounding.
    pub fn sample(&self, visits: &[Visit], mixer: &mut Mixer<'_, S>, poses: &mut [Pose<S>]) {
        let (poses, plain) = (&mut poses[..visits.len()], self.plain.unwrap_or(0));
        if plain == 0 {
            self.start_at_rest(visits, mixer, poses);
        }
        for (index, lanes) in self.layers[..self.count].iter().flatten().enumerate() {
            if index == 0 && plain > 0 {
                lanes.playheads.sample(visits, &mut mixer.scratch, poses);
            } else if index < plain {
                self.accumulate(index, lanes.weights, mixer.sample(&lanes.playheads, visits), poses);
            } else if let Some(weights) = &self.weigh(lanes, visits) {
                mixer.sample(&lanes.playheads, visits);
                self.mix(lanes, weights, visits, mixer, poses);
            }
        }
    }

    #[inline(never)]
    fn start_at_rest(&self, visits: &[Visit], mixer: &mut Mixer<'_, S>, poses: &mut [Pose<S>]) {
        with_simd!(self.simd, {
            *mixer.sums = Some([(Pose::zero(self.simd), F::splat(self.simd, 0.0)); _]);
            for (visit, pose) in visits.iter().zip(poses) {
                *pose = pose_in(self.simd, self.view.rest_poses(), visit);
            }
        });
    }

    /// Adds a plain layer to the sum of those before it. The first has yet to be weighted.
    #[inline(never)]
    fn accumulate(&self, index: usize, weight: F<S>, layer: &[Pose<S>], sums: &mut [Pose<S>]) {
        with_simd!(self.simd, {
            let first = self.layers[0].as_ref().filter(|_| index == 1);
            let (kept, last) = (
                first.map_or(F::splat(self.simd, 1.0), |first| first.weights),
                self.plain == Some(index + 1),
            );
            for (sum, &pose) in sums.iter_mut().zip(layer) {
                let (translation, rotation, scale) =
                    (sum.translation * kept, sum.rotation * kept, sum.scale * kept);
                let next = Pose { translation, rotation, scale }.plus_weighted(pose, weight);
                sum.set(if last { Pose { rotation: next.rotation.normalized(), ..next } } else { next });
            }
        });
    }

    /// A layer's weight at each node, if any is above 0.
    #[inline(never)]
    fn weigh(&self, lanes: &LayerLanes<'a, S>, visits: &[Visit]) -> Option<[F<S>; BLOCK]> {
        with_simd!(self.simd, {
            let (mut weights, mut most) = ([lanes.weights; _], lanes.weights);
            if lanes.masks.simd_ne(0).any_true() {
                let masks = each_lane!(lane => self.view.mask(lanes.masks[lane]));
                most = F::splat(self.simd, 0.0);
                for (visit, weight) in visits.iter().zip(&mut weights) {
                    let nodes = nodes_of(visit);
                    *weight = (*weight
                        * F::load_array(self.simd, each_lane!(lane => masks[lane][nodes[lane]])))
                    .max(0.0);
                    most = most.max(*weight);
                }
            }
            most.simd_gt(0.0).any_true().then_some(weights)
        })
    }

    /// Mixes in a layer of any modes. Each mode leaves a lane as it is at weight 0, so weights stand
    /// in for selects.
    #[inline(never)]
    fn mix(
        &self,
        lanes: &LayerLanes<'a, S>,
        weights: &[F<S>],
        visits: &[Visit],
        mixer: &mut Mixer<'_, S>,
        poses: &mut [Pose<S>],
    ) {
        let Mixer { scratch, layer: Some(sampled), origins, sums, .. } = mixer else { return };
        with_simd!(self.simd, {
            let (zero, layer) = (F::splat(self.simd, 0.0), sampled.iter().zip(weights));
            let used = lanes.weights.simd_gt(0.0);
            let blends = used & lanes.modes.simd_eq(LayerMode::Blend as u32);
            let overrides = used & lanes.modes.simd_eq(LayerMode::Override as u32);
            let adds = used & !(blends | overrides);
            if blends.any_true()
                && let Some(sums) = sums
            {
                for ((result, (&pose, &weight)), (sum, total)) in
                    poses.iter_mut().zip(layer.clone()).zip(sums)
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
                let (own, playheads) = (lanes.modes.simd_eq(LayerMode::Additive as u32), &lanes.playheads);
                let blocks = own.select(playheads.tracks, U::splat(self.simd, self.view.rest));
                let origins = if is_uniform(blocks) && playheads.readings.is_none() && !playheads.is_borrowed
                {
                    Origins::Shared(self.view.first_frame(blocks[0]))
                } else {
                    let origins = lazily!(self.simd, origins, [Pose::zero(self.simd); _]);
                    playheads.sample_origins(each_lane!(lane => own.test(lane)), visits, scratch, origins);
                    Origins::Sampled(origins)
                };
                origins.apply(adds, visits, sampled, weights, poses);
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

//! A cross-fade as a function of the clock, so that it needs nothing from the host while it runs.

use crate::request::{Instance, Layer, LayerMode};

/// Takes each layer's weight from the one here to the layer's own, easing in and out.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fade {
    /// 0 where there is no fade.
    pub seconds: f32,
    pub from: [f32; Instance::MAX_LAYERS],
    /// How many of the first layers go when it ends.
    pub passing: usize,
}

impl Fade {
    /// The layers and the fade that go from those of `shown` to those of `next`. `rest` plays the rest pose.
    pub fn new(shown: &Instance, next: &Instance, rest: Layer, seconds: f32) -> (Instance, Self) {
        let (mut leaving, mut arriving) = (weighted(shown), weighted(next));
        // The rest pose is the mean of no layers, and must become a layer to have a share in one.
        let rests = [&leaving, &arriving].map(|layers| !layers.iter().any(is_blend));
        leaving.extend((rests == [true, false]).then_some(rest));
        let arriving_rest = (rests == [false, true]).then_some(rest);
        let total = blend_total(arriving.iter().copied().chain(arriving_rest));
        let scale = total / blend_total(leaving.iter().copied()).max(Instance::LEAST_WEIGHT);
        leaving.iter_mut().filter(|layer| is_blend(layer)).for_each(|layer| layer.weight *= scale);

        // Each layer with the weight that it starts from. One that plays on unchanged is there once.
        let mut start = |layer: Layer| {
            let same = leaving.iter().position(|old| old.weight(layer.weight) == layer);
            (layer, same.map_or(0.0, |index| leaving.remove(index).weight))
        };
        let (arriving_rest, staying) =
            (arriving_rest.map(&mut start), Vec::from_iter(arriving.drain(..).map(start)));
        // The heaviest blend layer is the last to be dropped, and before it the heaviest of the others.
        let share =
            |layer: &Layer| if is_blend(layer) { layer.weight / total } else { layer.weight.min(1.0) };
        let heaviest = leaving.iter().copied().filter(is_blend).max_by(|a, b| a.weight.total_cmp(&b.weight));
        let worth = |layer: &Layer| if Some(*layer) == heaviest { 2.0 } else { share(layer) };
        while leaving.len() + staying.len() + arriving_rest.iter().len() > Instance::MAX_LAYERS
            && let Some(faintest) =
                (0..leaving.len()).min_by(|&a, &b| worth(&leaving[a]).total_cmp(&worth(&leaving[b])))
        {
            let _ = leaving.remove(faintest);
        }
        let arriving_rest = arriving_rest.filter(|_| staying.len() < Instance::MAX_LAYERS);
        let mut mix = Vec::from_iter(
            leaving.iter().map(|layer| (layer.weight(0.0), layer.weight)).chain(arriving_rest),
        );
        let passing = mix.len();
        mix.extend(staying);

        // What is left of the old blend stands for all of it. If nothing is, the new one starts whole.
        let left = blend_total(mix.iter().map(|&(layer, from)| layer.weight(from)));
        let mut fade = Self { seconds, passing, ..Self::default() };
        for (from, &(layer, weight)) in fade.from.iter_mut().zip(&mix) {
            *from = match is_blend(&layer) {
                true if left > 0.0 => weight / left * total,
                true => layer.weight,
                false => weight,
            };
        }
        (Instance::layered(mix.into_iter().map(|(layer, _)| layer)), fade)
    }

    /// Gives the layers of `instance` the weights that they have `elapsed` seconds in.
    pub fn apply(&self, instance: &mut Instance, elapsed: f64) {
        if self.seconds > 0.0 {
            let progress = (elapsed / f64::from(self.seconds)).clamp(0.0, 1.0);
            let share = (progress * progress * (3.0 - 2.0 * progress)) as f32;
            for (layer, from) in instance.layers_mut().iter_mut().zip(self.from) {
                layer.weight = from * (1.0 - share) + layer.weight * share;
            }
        }
    }
}

fn is_blend(layer: &Layer) -> bool {
    layer.mode == LayerMode::Blend
}

fn blend_total(layers: impl Iterator<Item = Layer>) -> f32 {
    layers.filter(is_blend).map(|layer| layer.weight).sum()
}

/// The layers that show.
fn weighted(instance: &Instance) -> Vec<Layer> {
    let layers = || instance.layers().iter().copied().filter(|layer| layer.weight > 0.0);
    let is_faint = blend_total(layers()) < Instance::LEAST_WEIGHT;
    layers().filter(|layer| !(is_faint && is_blend(layer))).collect()
}

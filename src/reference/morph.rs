//! Mixing weights, and moving vertices by them.

use glam::DVec3;

use crate::error::Result;
use crate::model::{Character, Mesh, Morph};
use crate::request::{Instance, Layer, LayerMode};

/// The weight of every morph, with the instance's layers mixed.
pub fn morph_weights(character: &Character, instance: &Instance) -> Result<Vec<f64>> {
    instance.check(character.clips().len(), character.masks().len())?;
    let mix = |(index, morph): (usize, &Morph)| {
        let rest = f64::from(morph.rest());
        let track = |layer: &Layer| character.clips()[layer.clip()].weight_track_of(index);
        let sample = |layer: &Layer| {
            let time = layer.wrap.apply(layer.time, character.clips()[layer.clip()].duration());
            track(layer).map_or(rest, |track| track.sample(time.into()))
        };
        let share = |layer: &Layer| {
            let mask = layer.mask.checked_sub(1).map(|mask| &character.masks()[mask as usize]);
            let factor = mask.map_or(1.0, |mask| mask.weights()[morph.node()]);
            (f64::from(layer.weight.max(0.0)) * f64::from(factor)).max(0.0)
        };
        let blended = || instance.layers().iter().filter(|layer| layer.mode == LayerMode::Blend);
        let total: f64 = blended().map(share).sum();
        let base = match total >= f64::from(Instance::LEAST_WEIGHT) {
            true => blended().map(|layer| sample(layer) * share(layer)).sum::<f64>() / total,
            false => rest,
        };
        instance.layers().iter().fold(base, |weight, layer| match (layer.mode, track(layer)) {
            (LayerMode::Blend, _) | (_, None) => weight,
            (LayerMode::Override, _) => weight + (sample(layer) - weight) * share(layer).min(1.0),
            (LayerMode::Additive, Some(track)) => weight + (sample(layer) - track.sample(0.0)) * share(layer),
            (LayerMode::AdditiveFromRest, _) => weight + (sample(layer) - rest) * share(layer),
        })
    };
    Ok(character.morphs().iter().enumerate().map(mix).collect())
}

/// How far `weights` move each vertex's position, normal and tangent.
pub(super) fn deltas(mesh: &Mesh, weights: &[f64]) -> Vec<[DVec3; 3]> {
    let mut sums = vec![[DVec3::ZERO; 3]; mesh.positions().len()];
    for targets in mesh.targets().chunk_by(|a, b| a.morph() == b.morph()) {
        let weight = weights[targets[0].morph()];
        let mut knots = Vec::from_iter(targets.iter().map(|target| f64::from(target.weight())).chain([0.0]));
        knots.sort_by(f64::total_cmp);
        // The two knots around the weight, or the two nearest if it is past an end.
        let upper = knots.partition_point(|&knot| knot <= weight).clamp(1, knots.len() - 1);
        let (from, to) = (knots[upper - 1], knots[upper]);
        let along = (weight - from) / (to - from);
        for target in targets {
            let share = match f64::from(target.weight()) {
                own if own == from => 1.0 - along,
                own if own == to => along,
                _ => continue,
            };
            for (part, deltas) in [target.positions(), target.normals(), target.tangents()].iter().enumerate()
            {
                for (&vertex, delta) in target.vertices().iter().zip(*deltas) {
                    sums[vertex as usize][part] += delta.as_dvec3() * share;
                }
            }
        }
    }
    sums
}

//! Morph targets, and the channels of their weights.

use std::collections::BTreeMap;

use glam::Vec3;
use serde_json::{Value, json};

use super::builder::{Builder, VERTEX_TARGET};
use crate::bake::manifest::BakedClip;
use crate::curve::WeightTrack;
use crate::model::{Character, Clip, Mesh, MorphTarget, Shapes};

/// The targets of the mesh on one node of the document. glTF has no in-betweens, so each becomes a target of its own.
pub(super) struct Holder {
    pub node: usize,
    /// Without deltas: a morph and a weight for each of the document's targets, in its order.
    targets: Vec<MorphTarget>,
}

/// The times, values and interpolation of a channel.
pub(super) type Keys = (Vec<f32>, Vec<f32>, &'static str);

impl Holder {
    /// Those of a character that came from glTF.
    pub fn imported(character: &Character) -> Vec<Self> {
        let mut by_node = BTreeMap::<usize, Vec<MorphTarget>>::new();
        for (index, morph) in character.morphs().iter().enumerate() {
            by_node.entry(morph.node()).or_default().extend(MorphTarget::new(index, [], []));
        }
        by_node.into_iter().map(|(node, targets)| Self { node, targets }).collect()
    }

    /// Gives the document's mesh number `index` the targets of `meshes`, which are its primitives, if they have any.
    pub fn add(
        character: &Character,
        node: usize,
        index: usize,
        meshes: &[&Mesh],
        builder: &mut Builder,
    ) -> Option<Self> {
        let mut knots = Vec::from_iter(
            meshes.iter().flat_map(|mesh| mesh.targets()).map(|own| (own.morph(), own.weight())),
        );
        knots.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        knots.dedup();
        let bare =
            |&(morph, weight): &(usize, f32)| MorphTarget::new(morph, [], []).ok()?.at_weight(weight).ok();
        let holder = Some(Self { node, targets: knots.iter().filter_map(bare).collect() })
            .filter(|_| !knots.is_empty())?;
        for (primitive, mesh) in meshes.iter().enumerate() {
            let targets: Value =
                knots.iter().map(|&(morph, weight)| target(mesh, morph, weight, builder)).collect();
            builder.root["meshes"][index]["primitives"][primitive]["targets"] = targets;
        }
        let name = |&(morph, weight): &(usize, f32)| match character.morphs()[morph].name() {
            name if weight == 1.0 => name.to_owned(),
            name => format!("{name} at {weight}"),
        };
        builder.root["meshes"][index]["extras"]["targetNames"] = knots.iter().map(name).collect();
        builder.root["meshes"][index]["weights"] =
            holder.shares(|morph| character.morphs()[morph].rest()).into();
        Some(holder)
    }

    /// The weight of each of the document's targets, given that of each morph.
    fn shares(&self, weight: impl Fn(usize) -> f32) -> Vec<f32> {
        let mut all = Vec::new();
        for targets in self.targets.chunk_by(|a, b| a.morph() == b.morph()) {
            let active = Vec::from_iter(Shapes(targets).shares(weight(targets[0].morph())));
            let share = |own: &MorphTarget| active.iter().find(|(other, _)| other.weight() == own.weight());
            all.extend(targets.iter().map(|own| share(own).map_or(0.0, |&(_, share)| share)));
        }
        all
    }

    /// Its channel in the `baked` part of `clip`, if that animates it. Keys stay at their own times. Frames come
    /// between them only where straight lines would not do.
    pub fn keys(
        &self,
        character: &Character,
        clip: &Clip,
        baked: &BakedClip,
        is_whole: bool,
    ) -> Option<Keys> {
        let tracks =
            Vec::from_iter(self.targets.iter().filter_map(|target| clip.weight_track_of(target.morph())));
        let (own_times, is_plain) =
            (tracks.first()?.times(), self.targets.iter().all(|own| own.weight() == 1.0));
        let is_valid = own_times[0] >= 0.0 && own_times.is_sorted_by(|a, b| a < b);
        let is_alike =
            tracks.len() == self.targets.len() && tracks.iter().all(|own| own.times() == own_times);
        let is_kept = is_whole && is_plain && is_valid && is_alike;
        let cubics =
            tracks.iter().map(|own| own.cubic_keys()).collect::<Option<Vec<_>>>().filter(|_| is_kept);
        if let Some(cubics) = cubics {
            let row = |row: usize| cubics.iter().map(move |keys| keys.as_flattened()[row]);
            return Some((own_times.into(), (0..3 * own_times.len()).flat_map(row).collect(), "CUBICSPLINE"));
        }

        let is_stepped = tracks.iter().all(|own| own.is_stepped());
        let is_curved = !is_stepped && (!is_plain || tracks.iter().any(|own| own.is_cubic()));
        let keys = sample_times(&tracks, baked, is_stepped, is_curved);
        let weights_at = |&(_, time): &(f32, f64)| {
            let rest = |morph: usize| character.morphs()[morph].rest();
            self.shares(|morph| {
                clip.weight_track_of(morph).map_or(rest(morph), |own| own.sample(time) as f32)
            })
        };
        let values = keys.iter().flat_map(weights_at).collect();
        Some((keys.iter().map(|key| key.0).collect(), values, if is_stepped { "STEP" } else { "LINEAR" }))
    }
}

/// Each key's time in the baked clip, and in the source.
fn sample_times(
    tracks: &[&WeightTrack],
    baked: &BakedClip,
    is_stepped: bool,
    is_curved: bool,
) -> Vec<(f32, f64)> {
    let mut times = vec![baked.start, baked.start + baked.duration];
    times
        .extend((0..baked.frame_count).filter(|_| is_curved).map(|frame| baked.start + baked.elapsed(frame)));
    for track in tracks {
        times.extend(track.times().iter().map(|&time| f64::from(time)));
        // Among straight lines, a jump takes a key just before it.
        let jumps =
            track.times().windows(2).filter(|pair| !is_stepped && (track.is_stepped() || pair[0] == pair[1]));
        times.extend(jumps.map(|pair| f64::from(pair[1]) - 1e-6 * f64::from(pair[1]).max(1.0)));
    }
    times.retain(|time| (baked.start..=baked.start + baked.duration).contains(time));
    // The format wants rising times, and of keys at one time the last holds.
    times.sort_by(|a, b| b.total_cmp(a));
    let mut keys = Vec::from_iter(times.into_iter().map(|time| ((time - baked.start) as f32, time)));
    keys.dedup_by_key(|key| key.0);
    keys.reverse();
    keys
}

/// The shape of `mesh` where `morph` has `weight`, as a glTF target.
fn target(mesh: &Mesh, morph: usize, weight: f32, builder: &mut Builder) -> Value {
    let shapes = mesh.shapes().find(|shapes| shapes.morph() == morph);
    let (deltas, mut item) = (shapes.map_or(Vec::new(), |shapes| shapes.deltas_at(weight)), json!({}));
    for (part, name) in ["POSITION", "NORMAL", "TANGENT"].into_iter().enumerate() {
        if part == 0 || deltas.iter().any(|delta| delta.1[part] != Vec3::ZERO) {
            let mut dense = vec![Vec3::ZERO; mesh.positions().len()];
            deltas.iter().for_each(|&(vertex, parts)| dense[vertex as usize] = parts[part]);
            let accessor = builder.add_floats(bytemuck::cast_slice(&dense), 3, Some(VERTEX_TARGET));
            builder.set_range(accessor, bytemuck::cast_slice(&dense), 3);
            item[name] = accessor.into();
        }
    }
    item
}

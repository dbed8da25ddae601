//! From the parts of every layer to one local pose.

use super::cursor::Part;
use super::inertia::Locals;
use super::travel::split;
use crate::graph::resolved::Resolved;
use crate::model::{Character, Morph, Node};
use crate::reference::layers::LocalPose;
use crate::request::{LayerMode, Wrap};

/// The seconds over which a velocity is measured. It is no step's length, so no frame but the last is needed, and
/// a transition has the same shape at every frame rate.
pub(super) const PROBE: f64 = 1.0 / 128.0;

/// What an instance plays at one moment.
pub(super) struct Mix<'a> {
    pub character: &'a Character,
    pub resolved: &'a Resolved,
    /// Each layer's weight and parts.
    pub layers: Vec<(f64, Vec<Part>)>,
}

impl Mix<'_> {
    pub fn pose(&self) -> Locals {
        self.pose_at(&|part| part.to)
    }

    /// The poses at both ends of the [`PROBE`] that ends now, or that starts now if `ahead`.
    pub fn probe(&self, ahead: bool) -> [Locals; 2] {
        let ends = |part: &Part| {
            let (length, duration) = (part.pace * PROBE, f64::from(part.clip.duration));
            let is_loop = part.wrap == Wrap::Loop && duration > 0.0;
            let now = if is_loop { part.wrap.apply(part.to, part.clip.duration).into() } else { part.to };
            // A loop may jump at its seam, and that is no velocity. There it is measured on the other side of now.
            let far = if ahead { now + length } else { now - length };
            // So it is where a clip has only just begun.
            let crosses = if is_loop { !(0.0..duration).contains(&far) } else { far < 0.0 && length > 0.0 };
            if ahead == crosses { [now - length, now] } else { [now, now + length] }
        };
        [0, 1].map(|end| self.pose_at(&|part| ends(part)[end]))
    }

    /// `clock` gives each part's time, before wrapping.
    fn pose_at(&self, clock: &dyn Fn(&Part) -> f64) -> Locals {
        let time = |part: &Part| f64::from(part.wrap.apply(clock(part), part.clip.duration));
        let nodes = self.character.skeleton().nodes().iter().enumerate();
        let morphs = self.character.morphs().iter().enumerate();
        Locals {
            nodes: nodes.map(|(index, node)| self.node(index, node, &time)).collect(),
            morphs: morphs.map(|(index, morph)| self.morph(index, morph, &time)).collect(),
        }
    }

    /// The mode, the weight and the parts of each layer that can move `node`.
    fn layers_on(&self, node: usize) -> impl Iterator<Item = (LayerMode, f64, &[Part])> {
        let (rows, mask) = (&self.resolved.graph.tables().layers, self.resolved.masks[node]);
        let layers = self.layers.iter().enumerate().filter(move |(index, _)| mask >> index & 1 == 1);
        layers.map(|(index, (weight, parts))| (rows[index].mode, *weight, &parts[..]))
    }

    fn node(&self, index: usize, node: &Node, time: &dyn Fn(&Part) -> f64) -> LocalPose {
        let is_root = self.resolved.root == Some(index as u32);
        let sample = |part: &Part, time: f64| {
            let clip = &self.character.clips()[part.clip.index as usize];
            let pose = LocalPose::of_clip(clip, index, node.rest(), time);
            (part.clip.root.filter(|_| is_root).map_or(pose, |root| split(&root, pose).1), part.weight)
        };
        self.layers_on(index).fold(
            LocalPose::sample(None, node.rest(), 0.0),
            |pose, (mode, weight, parts)| {
                let Some(own) = LocalPose::mean(parts.iter().map(|part| sample(part, time(part)))) else {
                    return pose;
                };
                match mode {
                    LayerMode::Blend => own,
                    LayerMode::Override => pose.towards(own, weight.min(1.0)),
                    _ => {
                        let first = LocalPose::mean(parts.iter().map(|part| sample(part, 0.0)));
                        pose.plus(own, first.unwrap_or(own), weight)
                    }
                }
            },
        )
    }

    /// A clip with no track for the morph leaves it as the earlier layers have it.
    fn morph(&self, index: usize, morph: &Morph, time: &dyn Fn(&Part) -> f64) -> f64 {
        self.layers_on(morph.node()).fold(morph.rest().into(), |value, (mode, weight, parts)| {
            let change = |part: &Part| {
                let track = self.character.clips()[part.clip.index as usize].weight_track_of(index)?;
                let (base, weight) = match mode {
                    LayerMode::Blend | LayerMode::Override => (value, weight.min(1.0)),
                    _ => (track.sample(0.0), weight),
                };
                Some((track.sample(time(part)) - base) * weight * part.weight)
            };
            value + parts.iter().filter_map(change).sum::<f64>()
        })
    }
}

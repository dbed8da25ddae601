//! Inertial transitions: the offset of the last pose from the new one, which a cubic takes to nothing.

use glam::{DQuat, DVec3};

use crate::math::log;
use crate::reference::layers::LocalPose;

/// The local pose of every node, and the weight of every morph.
#[derive(Clone, Debug)]
pub(super) struct Locals {
    pub nodes: Vec<LocalPose>,
    pub morphs: Vec<f64>,
}

/// How one pose differs from another, or how fast one changes.
#[derive(Clone, Debug)]
pub(super) struct Difference {
    /// Translation, rotation and scale. A rotation is the shortest turn, as axis times angle in the parent's space.
    nodes: Vec<[DVec3; 3]>,
    morphs: Vec<f64>,
}

impl Difference {
    /// What takes `base` to `pose`.
    pub fn between(base: &Locals, pose: &Locals) -> Self {
        let node = |(base, pose): (&LocalPose, &LocalPose)| {
            let turn = pose.rotation * base.rotation.conjugate();
            let turn = 2.0 * log(if turn.w < 0.0 { -turn } else { turn }).xyz();
            [pose.translation - base.translation, turn, pose.scale - base.scale]
        };
        Self {
            nodes: base.nodes.iter().zip(&pose.nodes).map(node).collect(),
            morphs: base.morphs.iter().zip(&pose.morphs).map(|(base, pose)| pose - base).collect(),
        }
    }

    /// `a` times this, plus `b` times `other`.
    pub fn combined(&self, a: f64, other: &Self, b: f64) -> Self {
        let nodes = self.nodes.iter().zip(&other.nodes);
        Self {
            nodes: nodes.map(|(x, y)| [0, 1, 2].map(|part| a * x[part] + b * y[part])).collect(),
            morphs: self.morphs.iter().zip(&other.morphs).map(|(x, y)| a * x + b * y).collect(),
        }
    }

    fn add_to(&self, pose: &mut Locals) {
        for (node, &[translation, turn, scale]) in pose.nodes.iter_mut().zip(&self.nodes) {
            node.translation += translation;
            node.rotation = DQuat::from_scaled_axis(turn) * node.rotation;
            node.scale += scale;
        }
        pose.morphs.iter_mut().zip(&self.morphs).for_each(|(weight, offset)| *weight += offset);
    }
}

/// A transition while it runs.
#[derive(Clone, Debug)]
pub(super) struct Inertia {
    offset: Difference,
    velocity: Difference,
    /// How long it takes, which is above 0.
    seconds: f64,
    elapsed: f64,
}

impl Inertia {
    pub fn new(offset: Difference, velocity: Difference, seconds: f64) -> Self {
        Self { offset, velocity, seconds, elapsed: 0.0 }
    }

    /// The same `seconds` later, unless it has ended by then.
    pub fn advanced(self, seconds: f64) -> Option<Self> {
        Some(Self { elapsed: self.elapsed + seconds, ..self }).filter(|own| own.elapsed < own.seconds)
    }

    /// Ends it at once for the nodes and the morphs that are chosen.
    pub fn cut(&mut self, is_node_cut: impl Fn(usize) -> bool, is_morph_cut: impl Fn(usize) -> bool) {
        for own in [&mut self.offset, &mut self.velocity] {
            (0..own.nodes.len())
                .filter(|&node| is_node_cut(node))
                .for_each(|node| own.nodes[node].fill(DVec3::ZERO));
            (0..own.morphs.len())
                .filter(|&morph| is_morph_cut(morph))
                .for_each(|morph| own.morphs[morph] = 0.0);
        }
    }

    /// Adds the offset as it was `ago` seconds before now.
    pub fn add_to(&self, pose: &mut Locals, ago: f64) {
        let time = self.elapsed - ago;
        let s = time / self.seconds;
        let (of_offset, of_velocity) = match s < 0.0 {
            // Before its start it goes back in a straight line, where the cubic of a short one would run away.
            true => (1.0, time),
            false => (2.0 * s.powi(3) - 3.0 * s * s + 1.0, self.seconds * (s.powi(3) - 2.0 * s * s + s)),
        };
        self.offset.combined(of_offset, &self.velocity, of_velocity).add_to(pose);
    }
}

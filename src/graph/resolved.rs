//! What a graph's names mean for one character, as flat tables beside the graph's own.

use glam::{DAffine3, DMat3, DQuat, DVec3};

use super::checked::Graph;
use super::names;
use super::state::State;
use super::tables::Span;
use crate::edit::locomotion::Cycle;
use crate::edit::still_parent;
use crate::error::{At, Result, check_finite};
use crate::model::{Character, Clip, Node};
use crate::request::Wrap;

/// With the graph's [`Tables`](super::tables::Tables), all that a step reads but the clips' keys and events.
#[derive(Clone, Debug)]
pub(crate) struct Resolved {
    pub graph: Graph,
    /// Each clip that the graph names, once.
    pub clips: Vec<ClipRow>,
    /// One for each sample of the tables.
    pub samples: Vec<SampleRow>,
    /// Pairs of a phase in strides and a clip's time, both rising within a sample's span.
    pub marks: Vec<[f64; 2]>,
    /// For each node, a bit for each layer that can move it. The first layer's is bit 0.
    pub masks: Vec<u32>,
    /// The node of the root motion.
    pub root: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ClipRow {
    /// Its index in the character.
    pub index: u32,
    pub duration: f32,
    /// Present if the graph has root motion.
    pub root: Option<RootRow>,
}

/// What is needed to split the local pose of the root motion's node, in one clip, into travel and a pose in place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RootRow {
    /// The model matrix of the node's parent, which the clip does not move.
    pub parent: DAffine3,
    /// The inverse of that matrix's linear part.
    pub to_parent: DMat3,
    /// The node's local translation at time 0.
    pub translation: DVec3,
    /// The node's local rotation at time 0.
    pub rotation: DQuat,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct SampleRow {
    /// A row of `clips`.
    pub clip: u32,
    /// One round of the clip, from phase 0 to `strides`. A sample with no marks keeps its own pace.
    pub marks: Span,
    pub strides: f64,
}

impl Graph {
    /// Checks that `character` can play the graph: that it has the clips and the nodes that are named.
    pub fn check(&self, character: &Character) -> Result<()> {
        Resolved::new(self, character).map(drop)
    }
}

impl Resolved {
    pub fn new(graph: &Graph, character: &Character) -> Result<Self> {
        let (written, skeleton) = (graph.written(), character.skeleton());
        let find_node = |name: &str| names::find("node", name, skeleton.nodes().iter().map(Node::name));
        let root = written.root_motion.as_deref().map(find_node).transpose();
        let root = root.at(|| written.place("root_motion"))?.map(|node| node as u32);
        let (clips, samples, marks) = Default::default();
        let masks = vec![0; skeleton.nodes().len()];
        let mut resolved = Self { graph: graph.clone(), clips, samples, marks, masks, root };

        for (index, layer) in written.layers.iter().enumerate() {
            let bit = 1 << index;
            for (number, name) in layer.mask.iter().flatten().enumerate() {
                let node = find_node(name).at(|| written.place(format!("layers[{index}].mask[{number}]")))?;
                resolved.masks[node] |= bit;
            }
            for &node in skeleton.parents_first() {
                let inherited = skeleton.nodes()[node].parent().map_or(0, |parent| resolved.masks[parent]);
                resolved.masks[node] |= if layer.mask.is_some() { inherited & bit } else { bit };
            }
            let rows = graph.tables().layers[index].states.of(&graph.tables().states);
            for ((name, state), row) in layer.states.iter().zip(rows) {
                let place = |field: &str| written.place(format!("layers[{index}].states.{name}{field}"));
                resolved.add_samples(character, state, row.is_blend, place)?;
            }
        }
        Ok(resolved)
    }

    /// `place` locates a field of the state.
    fn add_samples(
        &mut self,
        character: &Character,
        state: &State,
        is_blend: bool,
        place: impl Fn(&str) -> String,
    ) -> Result<()> {
        let (mut rows, mut timings) = (Vec::new(), Vec::new());
        for (index, name) in state.clips().into_iter().enumerate() {
            let field = if is_blend { format!(".samples[{index}].clip") } else { ".clip".into() };
            let row = self.add_clip(character, name).at(|| place(&field))?;
            let timing = character.clips()[self.clips[row].index as usize].without_tracks();
            // Clips that do not loop start and end together, wherever their feet land.
            timings.push(if is_blend && state.wrap != Wrap::Loop { timing.with_events([])? } else { timing });
            rows.push(row as u32);
        }
        let cycles = Cycle::of_each(&Vec::from_iter(&timings)).at(|| place(""))?;
        for (clip, cycle) in rows.into_iter().zip(cycles) {
            let marks = cycle.iter().flat_map(|cycle| &cycle.marks).map(|&(phase, time)| [phase, time]);
            let marks = Span::append(&mut self.marks, marks);
            self.samples.push(SampleRow { clip, marks, strides: cycle.map_or(1.0, |cycle| cycle.strides) });
        }
        Ok(())
    }

    /// The row of the clip called `name`.
    fn add_clip(&mut self, character: &Character, name: &str) -> Result<usize> {
        let index = names::find("clip", name, character.clips().iter().map(Clip::name))?;
        if let Some(row) = self.clips.iter().position(|row| row.index as usize == index) {
            return Ok(row);
        }
        let clip = &character.clips()[index];
        let root = self.root.map(|node| {
            RootRow::new(character, clip, node as usize)
                .at(|| format!("the root motion of {}", character.skeleton().place(node as usize)))
        });
        self.clips.push(ClipRow { index: index as u32, duration: clip.duration(), root: root.transpose()? });
        Ok(self.clips.len() - 1)
    }
}

impl RootRow {
    fn new(character: &Character, clip: &Clip, node: usize) -> Result<Self> {
        let parent = still_parent(character, clip, node)?;
        let to_parent = parent.matrix3.inverse();
        check_finite("the inverse of the parent's matrix", to_parent.is_finite())?;
        let start = clip.sample(node, character.skeleton().nodes()[node].rest(), 0.0);
        Ok(Self { parent, to_parent, translation: start.translation, rotation: start.rotation })
    }
}

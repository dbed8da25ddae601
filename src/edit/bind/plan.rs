//! What each node of the target follows, and playing that over a clip.

use std::collections::BTreeMap;

use glam::{DAffine3, DQuat, DVec3, Quat, Vec3};

use super::frames::{Frames, Reader};
use super::rules::{Place, Turn};
use crate::curve::{Curve, RotationTrack, VectorTrack};
use crate::edit::pose::{Placement, Pose, rest_of};
use crate::error::{At, Result, check_limit};
use crate::model::{Clip, DTransform, NodeTracks, Skeleton};

/// The most keys in one bound clip. Tracks that share no times would otherwise multiply without bound.
const MAX_KEYS: u64 = 1 << 27;

/// Rules for some nodes of the target. All others stay in their base pose on their parents.
pub struct Plan<'a> {
    pub source: &'a Skeleton,
    pub target: &'a Skeleton,
    /// From the source's model space to the target's: a turn, then a scale, then an offset.
    pub turn: DQuat,
    pub scale: f64,
    pub offset: DVec3,
    /// The target's local poses where no rule says otherwise.
    pub base: Vec<DTransform>,
    pub turns: BTreeMap<usize, Turn>,
    /// Every node here has a turn too.
    pub places: BTreeMap<usize, Place>,
    /// Whether long gaps between keys get more keys, even if no node is held to another.
    pub is_dense: bool,
}

/// What is added to the rules, in model space, in each of the [frames](Plan::frames) of one clip.
#[derive(Default)]
pub struct Corrections {
    /// For nodes that follow the source. Those that ride on them go along.
    pub turns: BTreeMap<usize, Vec<DQuat>>,
    /// For nodes that have a place.
    pub shifts: BTreeMap<usize, Vec<DVec3>>,
}

/// One node of the target, and its keys so far.
struct Step<'a> {
    node: usize,
    parent: Option<usize>,
    is_turned: bool,
    place: Option<&'a Place>,
    rotations: Vec<Quat>,
    translations: Vec<Vec3>,
}

impl<'a> Plan<'a> {
    /// A plan without rules, between model spaces that differ by `turn` and `scale`.
    pub fn new(target: &'a Skeleton, source: &'a Skeleton, turn: DQuat, scale: f64) -> Self {
        let (base, (turns, places)) = (target.nodes().iter().map(rest_of).collect(), Default::default());
        Self { source, target, turn, scale, offset: DVec3::ZERO, base, turns, places, is_dense: false }
    }

    pub fn source_to_target(&self) -> DAffine3 {
        DAffine3::from_scale_rotation_translation(DVec3::splat(self.scale), self.turn, self.offset)
    }

    /// For each node of the source, whether its motion reaches the target.
    pub fn used_sources(&self) -> Vec<bool> {
        self.source.with_ancestors(self.turns.values().flat_map(Turn::sources).flatten())
    }

    /// The nodes of the source that are read, parents first.
    fn sources(&self) -> Vec<usize> {
        let is_used = self.used_sources();
        self.source.parents_first().iter().copied().filter(|&node| is_used[node]).collect()
    }

    /// The times at which the target's clip has keys.
    pub fn frames(&self, clip: &Clip) -> Frames {
        // A node that is held to another by translation keys moves in straight lines, and the other in arcs.
        let is_held = self.places.values().any(|place| place.anchor().is_some());
        Frames::new(clip, &self.sources(), self.is_dense || is_held)
    }

    /// The target's clip. Its time and memory are in proportion to frames times nodes.
    pub fn play(&self, clip: &Clip) -> Result<Clip> {
        self.play_with(clip, &Corrections::default())
    }

    pub fn play_with(&self, clip: &Clip, corrections: &Corrections) -> Result<Clip> {
        let mut bound = Clip::new(clip.name());
        if clip.animated_nodes().next().is_none() {
            return Ok(bound);
        }
        let frames = self.frames(clip);
        let count = frames.times.len();
        check_limit(
            "keys in a bound clip",
            count as u64 * (self.turns.len() + self.places.len()) as u64,
            MAX_KEYS,
        )?;

        let mut steps = self.steps(count);
        self.run(clip, &frames, corrections, &mut steps);
        for step in steps {
            let node = step.node;
            // One track is kept even if it is at rest, since other programs refuse a clip without any.
            let is_kept = self.turns.keys().next() == Some(&node);
            let tracks = self.tracks(step, &frames, is_kept).at(|| self.target.place(node))?;
            if tracks.times().next().is_some() {
                bound.tracks_mut().insert(node, tracks);
            }
        }
        Ok(bound)
    }

    /// The nodes with rules and their ancestors, each after the node that its position depends on.
    fn steps(&self, frames: usize) -> Vec<Step<'_>> {
        let parent = |node: usize| self.target.nodes()[node].parent();
        let needs = |node: usize| self.places.get(&node).map_or(parent(node), Place::anchor);
        let (mut is_left, mut order) = (self.target.with_ancestors(self.turns.keys().copied()), Vec::new());
        for &start in self.target.parents_first() {
            let known = order.len();
            let chain = std::iter::successors(Some(start), |&node| needs(node));
            order.extend(chain.take_while(|&node| std::mem::take(&mut is_left[node])));
            order[known..].reverse();
        }
        let step = |node: usize| {
            let (is_turned, place) = (self.turns.contains_key(&node), self.places.get(&node));
            let rotations = Vec::with_capacity(if is_turned { frames } else { 0 });
            let translations = Vec::with_capacity(if place.is_some() { frames } else { 0 });
            Step { node, parent: parent(node), is_turned, place, rotations, translations }
        };
        order.into_iter().map(step).collect()
    }

    fn run(&self, clip: &Clip, frames: &Frames, corrections: &Corrections, steps: &mut [Step<'_>]) {
        let reader = |&node: &usize| {
            let own = &self.source.nodes()[node];
            (node, own.parent(), Reader::new(frames, rest_of(own), clip.tracks_of(node)))
        };
        let readers: Vec<_> = self.sources().iter().map(reader).collect();
        let mut turns: Vec<(usize, &Turn)> = self.turns.iter().map(|(&node, turn)| (node, turn)).collect();
        turns.sort_by_key(|(_, turn)| turn.stage());
        let world = Placement { rotation: self.turn, ..Placement::ORIGIN };
        let mut source = vec![world; self.source.nodes().len()];
        let mut target = Pose::new(self.target, |node, _| self.base[node]).model;

        for frame in 0..frames.times.len() {
            let time = frames.time(frame);
            for (node, parent, reader) in &readers {
                source[*node] =
                    parent.map_or(&world, |parent| &source[parent]).child(&reader.read(frame, time));
            }
            for &(node, turn) in &turns {
                let rotation = turn.rotation(&source, &target);
                target[node].rotation =
                    corrections.turns.get(&node).map_or(rotation, |own| own[frame] * rotation);
            }
            for step in &*steps {
                let parent = step.parent.map_or(&Placement::ORIGIN, |parent| &target[parent]);
                let riding = parent.child(&self.base[step.node]);
                let placed = step.place.map(|place| place.position(&source, &target, self.scale));
                let shifted =
                    |placed| corrections.shifts.get(&step.node).map_or(placed, |own| placed + own[frame]);
                target[step.node].position = placed.map_or(riding.position, shifted);
                if !step.is_turned {
                    target[step.node].rotation = riding.rotation;
                }
            }
            for step in steps.iter_mut().filter(|step| step.is_turned) {
                let (parent, own) =
                    (step.parent.map_or(&Placement::ORIGIN, |parent| &target[parent]), &target[step.node]);
                let rotation = parent.local_rotation(own.rotation).as_quat();
                // Neighbouring keys get like signs, for players that do not look for the short way.
                let is_opposed = step.rotations.last().is_some_and(|last| last.dot(rotation) < 0.0);
                step.rotations.push(if is_opposed { -rotation } else { rotation });
                step.translations
                    .extend(step.place.map(|_| parent.local_translation(own.position).as_vec3()));
            }
        }
    }

    /// A node's keys, or one key of its base pose, wherever they differ from its rest pose.
    fn tracks(&self, step: Step<'_>, frames: &Frames, is_kept: bool) -> Result<NodeTracks> {
        /// Differences below this are rounding.
        const SAME: f32 = 1e-6;
        let (rest, base) = (rest_of(&self.target.nodes()[step.node]), self.base[step.node]);
        let times =
            |keys: usize| if keys == frames.times.len() { frames.times.clone() } else { [0.0].into() };
        let vectors = |mut keys: Vec<Vec3>, base: DVec3, rest: DVec3| {
            keys.extend(keys.is_empty().then_some(base.as_vec3()));
            let is_at_rest =
                keys.iter().all(|key| key.abs_diff_eq(rest.as_vec3(), SAME * rest.length() as f32));
            (!is_at_rest).then(|| VectorTrack::linear(times(keys.len()), keys)).transpose()
        };
        let (mut keys, at_rest) = (step.rotations, rest.rotation.as_quat());
        keys.extend(keys.is_empty().then_some(base.rotation.as_quat()));
        let turns = is_kept
            || !keys.iter().all(|key| key.abs_diff_eq(at_rest, SAME) || key.abs_diff_eq(-at_rest, SAME));
        let curve = if keys.len() > 1 { frames.curve } else { Curve::SLERP };
        Ok(NodeTracks {
            translation: vectors(step.translations, base.translation, rest.translation)?,
            rotation: turns.then(|| RotationTrack::new(times(keys.len()), keys, curve)).transpose()?,
            scale: vectors(Vec::new(), base.scale, rest.scale)?,
        })
    }
}

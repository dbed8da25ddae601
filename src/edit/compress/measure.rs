//! The error of a segment's poses, kept up to date while its tracks are changed one at a time.

use std::ops::Range;

use glam::{DAffine3, DVec3, Vec4};

use super::options::Bound;
use super::tracks::{Fate, Track, set_part};
use crate::model::{DTransform, Skeleton};

/// The back ends round a little differently from each other, so the search stops this short of the bound.
const MARGIN: f64 = 0.99;

/// A skeleton's nodes in depth-first order, where each subtree is a range.
#[derive(Debug)]
pub(super) struct Tree<'a> {
    skeleton: &'a Skeleton,
    bones: Vec<Bone>,
    /// The place in `bones` of each node.
    places: Vec<usize>,
}

#[derive(Clone, Copy, Debug)]
struct Bone {
    node: usize,
    parent: Option<usize>,
    /// The place after its last descendant.
    end: usize,
    shell: DVec3,
    limit: f64,
}

impl<'a> Tree<'a> {
    pub fn new(skeleton: &'a Skeleton, bound: &Bound) -> Self {
        let nodes = skeleton.nodes();
        let mut sizes = vec![1; nodes.len()];
        for &node in skeleton.parents_first().iter().rev() {
            nodes[node].parent().into_iter().for_each(|parent| sizes[parent] += sizes[node]);
        }
        // Where the next child of each node goes. The last entry is for roots.
        let (mut places, mut next) = (vec![0; nodes.len()], vec![0; nodes.len() + 1]);
        for &node in skeleton.parents_first() {
            let parent = nodes[node].parent().unwrap_or(nodes.len());
            (places[node], next[node]) = (next[parent], next[parent] + 1);
            next[parent] += sizes[node];
        }
        let bone = |node: usize| Bone {
            node,
            parent: nodes[node].parent().map(|parent| places[parent]),
            end: places[node] + sizes[node],
            shell: bound.shells[node],
            limit: MARGIN * bound.limits[node],
        };
        let mut bones: Vec<Bone> = (0..nodes.len()).map(bone).collect();
        bones.sort_by_key(|bone| places[bone.node]);
        Self { skeleton, bones, places }
    }

    /// The places of `node` and of all below it.
    pub fn subtree(&self, node: usize) -> Range<usize> {
        self.places[node]..self.bones[self.places[node]].end
    }

    fn matrix(&self, place: usize, pose: DTransform) -> DAffine3 {
        self.skeleton.nodes()[self.bones[place].node].local(pose.matrix())
    }
}

/// A time at which the error is measured, and its position among the segment's keys.
#[derive(Clone, Copy, Debug)]
pub(super) struct Probe {
    pub time: f32,
    pub position: f32,
}

/// The largest error, and where it is.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Worst {
    pub error: f64,
    pub node: usize,
    pub time: f32,
}

/// One node at one probe.
#[derive(Clone, Copy)]
struct Cell {
    pose: DTransform,
    local: DAffine3,
    model: DAffine3,
    source_model: DAffine3,
}

pub(super) struct Measure<'a> {
    tree: &'a Tree<'a>,
    probes: &'a [Probe],
    /// Probe after probe.
    cells: Vec<Cell>,
    /// The model matrices of a subtree while a change is tried, and the poses of its top.
    trial_models: Vec<DAffine3>,
    trial_poses: Vec<DTransform>,
    /// The probe at which the last trial failed. The next is likely to fail there too.
    suspect: usize,
}

impl<'a> Measure<'a> {
    /// Still tracks have their new values from the start. Quantized ones must be [set](Self::set).
    pub fn new(tree: &'a Tree<'a>, tracks: &[Track<'_>], probes: &'a [Probe]) -> Self {
        let rest: Vec<DTransform> =
            tree.bones.iter().map(|bone| tree.skeleton.nodes()[bone.node].rest().to_f64()).collect();
        let mut cells = Vec::<Cell>::with_capacity(probes.len() * rest.len());
        for probe in probes {
            let (mut source, mut poses, first) = (rest.clone(), rest.clone(), cells.len());
            for track in tracks {
                let (place, value) = (tree.places[track.node], track.keys.sample(probe.time.into()));
                set_part(&mut source[place], track.part, value);
                match track.fate {
                    Fate::AtRest => {}
                    Fate::Constant(constant) => set_part(&mut poses[place], track.part, constant),
                    Fate::Quantized | Fate::Exact => set_part(&mut poses[place], track.part, value),
                }
            }
            for (place, bone) in tree.bones.iter().enumerate() {
                let local = tree.matrix(place, source[place]);
                let source_model =
                    bone.parent.map_or(local, |parent| cells[first + parent].source_model * local);
                cells.push(Cell { pose: poses[place], local, model: source_model, source_model });
            }
        }
        Self { tree, probes, cells, trial_models: Vec::new(), trial_poses: Vec::new(), suspect: 0 }
    }

    /// Gives a track the values that `sample` has at each position. Call [`Self::update`] afterwards.
    pub fn set(&mut self, track: &Track<'_>, sample: impl Fn(f32) -> Vec4) {
        for (cells, probe) in self.cells.chunks_exact_mut(self.tree.bones.len()).zip(self.probes) {
            set_part(
                &mut cells[self.tree.places[track.node]].pose,
                track.part,
                sample(probe.position).as_dvec4(),
            );
        }
    }

    /// Works out every pose. Returns the worst error, unless some node is past its limit.
    pub fn update(&mut self) -> Option<Worst> {
        let mut worst = Worst::default();
        for (cells, probe) in self.cells.chunks_exact_mut(self.tree.bones.len()).zip(self.probes) {
            for (place, bone) in self.tree.bones.iter().enumerate() {
                let local = self.tree.matrix(place, cells[place].pose);
                let model = bone.parent.map_or(local, |parent| cells[parent].model * local);
                (cells[place].local, cells[place].model) = (local, model);
                let square = bone.within_limit(&model, &cells[place].source_model)?;
                if square > worst.error * worst.error {
                    worst = Worst { error: square.sqrt(), node: bone.node, time: probe.time };
                }
            }
        }
        Some(worst)
    }

    /// As [`Self::set`] and [`Self::update`] if every node then stays within its limit. Otherwise nothing changes.
    pub fn try_set(&mut self, track: &Track<'_>, sample: impl Fn(f32) -> Vec4) -> bool {
        let (bones, subtree, count) = (&self.tree.bones, self.tree.subtree(track.node), self.probes.len());
        let (top, first_probe) = (subtree.start, self.suspect);
        let order = || (first_probe..count).chain(0..first_probe);
        self.trial_models.clear();
        self.trial_poses.clear();
        for probe in order() {
            let (cells, first) = (&self.cells[probe * bones.len()..][..bones.len()], self.trial_models.len());
            let mut pose = cells[top].pose;
            set_part(&mut pose, track.part, sample(self.probes[probe].position).as_dvec4());
            self.trial_poses.push(pose);
            for place in subtree.clone() {
                let model = match bones[place].parent {
                    Some(parent) if place > top => {
                        self.trial_models[first + parent - top] * cells[place].local
                    }
                    Some(parent) => cells[parent].model * self.tree.matrix(top, pose),
                    None => self.tree.matrix(top, pose),
                };
                if bones[place].within_limit(&model, &cells[place].source_model).is_none() {
                    self.suspect = probe;
                    return false;
                }
                self.trial_models.push(model);
            }
        }
        for ((probe, models), &pose) in
            order().zip(self.trial_models.chunks_exact(subtree.len())).zip(&self.trial_poses)
        {
            let cells = &mut self.cells[probe * bones.len()..][subtree.clone()];
            (cells[0].pose, cells[0].local) = (pose, self.tree.matrix(top, pose));
            cells.iter_mut().zip(models).for_each(|(cell, &model)| cell.model = model);
        }
        true
    }
}

impl Bone {
    /// The square of the error of its farthest vertex, unless that is past its limit or is not a number.
    #[inline]
    fn within_limit(&self, model: &DAffine3, source: &DAffine3) -> Option<f64> {
        let (turned, moved) = (model.matrix3 - source.matrix3, model.translation - source.translation);
        let squares = DVec3::new(
            (turned.x_axis * self.shell.x + moved).length_squared(),
            (turned.y_axis * self.shell.y + moved).length_squared(),
            (turned.z_axis * self.shell.z + moved).length_squared(),
        );
        squares.cmple(DVec3::splat(self.limit * self.limit)).all().then(|| squares.max_element())
    }
}

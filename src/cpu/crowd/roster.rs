//! Which instances a frame computes, in what order, and where their results go.

use std::cell::RefCell;
use std::ops::Range;

use crate::cpu::hierarchy::schedule::Schedule;
use crate::cpu::ik::Goals;
use crate::cpu::simd::lanes::prefetch;
use crate::crowd::Crowd;
use crate::request::{Handle, Instance, InstanceId};

/// The most instances in one task.
const LONGEST_RUN: usize = 1024;
/// Instances are fetched this many before they are read.
const LEAD: usize = 8;

/// Some instances of one level of detail.
#[derive(Clone, Debug)]
pub(super) struct Run {
    pub level: u32,
    pub character: u32,
    /// Their places in [`Roster::order`].
    pub places: Range<usize>,
    /// Floats of matrices, and nodes, of each.
    pub floats: usize,
    pub nodes: usize,
}

/// Where one instance's results are.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub id: InstanceId,
    pub epoch: u32,
    pub level: u32,
    /// Floats, and local poses.
    pub matrices: Range<usize>,
    pub locals: Range<usize>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Roster {
    /// The slots to compute, level after level.
    pub order: Vec<u32>,
    pub runs: Vec<Run>,
    /// By slot.
    pub entries: Vec<Option<Entry>>,
    pub floats: usize,
    pub locals: usize,
    /// For each level, where its next instance goes in `order`, in the floats and in the local poses.
    cursors: Vec<[usize; 3]>,
}

impl Roster {
    pub fn fill(&mut self, crowd: &Crowd, mut visible: impl FnMut(InstanceId) -> bool) {
        let levels = &crowd.library.levels;
        self.cursors.clear();
        self.cursors.resize(levels.end(), [0; 3]);
        self.entries.clear();
        self.entries.resize(crowd.members.end(), None);
        for (handle, member) in crowd.members.iter().filter(|&(handle, _)| visible(InstanceId(handle))) {
            prefetch_member(crowd, handle.index + 2 * LEAD as u32);
            self.cursors[member.level as usize][0] += 1;
            let entry = Entry {
                id: InstanceId(handle),
                epoch: member.epoch,
                level: member.level,
                matrices: 0..0,
                locals: 0..0,
            };
            self.entries[handle.index as usize] = Some(entry);
        }

        self.runs.clear();
        let mut next = [0; 3];
        for (Handle { index, .. }, level) in levels.iter() {
            let (floats, nodes) = (level.traversal.floats(), level.record.nodes as usize);
            let [count, ..] = std::mem::replace(&mut self.cursors[index as usize], next);
            for first in (next[0]..next[0] + count).step_by(LONGEST_RUN) {
                let places = first..(first + LONGEST_RUN).min(next[0] + count);
                self.runs.push(Run { level: index, character: level.character, places, floats, nodes });
            }
            next = [next[0] + count, next[1] + count * floats, next[2] + count * nodes];
        }
        self.order.resize(next[0], 0);
        (self.floats, self.locals) = (next[1], next[2]);

        for entry in self.entries.iter_mut().flatten() {
            let (level, [place, floats, locals]) =
                (&levels[entry.level], &mut self.cursors[entry.level as usize]);
            self.order[*place] = entry.id.0.index;
            entry.matrices = *floats..*floats + level.traversal.floats();
            entry.locals = *locals..*locals + level.record.nodes as usize;
            (*place, *floats, *locals) = (*place + 1, entry.matrices.end, entry.locals.end);
        }
    }

    pub fn entry(&self, id: InstanceId) -> Option<&Entry> {
        self.entries.get(id.slot())?.as_ref().filter(|entry| entry.id == id)
    }

    /// Whether every instance that is listed is still in `crowd`, at the same level.
    pub fn is_current(&self, crowd: &Crowd) -> bool {
        let is_current =
            |entry: &Entry| crowd.members.get(entry.id.0).is_ok_and(|member| member.level == entry.level);
        self.entries.iter().flatten().all(is_current)
    }

    /// Shows `work` the instances of `run` as they stand at the crowd's clock, and their goals.
    pub fn with_instances(
        &self,
        crowd: &Crowd,
        run: &Run,
        work: impl FnOnce(&[Instance], Option<Goals<'_>>),
    ) {
        thread_local!(static INSTANCES: RefCell<Vec<Instance>> = const { RefCell::new(Vec::new()) });
        let slots = &self.order[run.places.clone()];
        INSTANCES.with_borrow_mut(|instances| {
            instances.clear();
            for (index, &slot) in slots.iter().enumerate() {
                slots.get(index + LEAD).into_iter().for_each(|&later| prefetch_member(crowd, later));
                instances.push(crowd.members[slot].instance);
                instances[index].advance(crowd.clock() - crowd.members[slot].since);
            }
            let of = |index: usize| crowd.goals_of(slots[index]..slots[index] + 1);
            work(instances, Goals::new(&crowd.library.levels[run.level].traversal.stages, &of));
        });
    }
}

/// A run's instances lie far apart, where the processor does not foresee them.
fn prefetch_member(crowd: &Crowd, slot: u32) {
    let entries = crowd.members.entries();
    let size = size_of_val(&entries[0]);
    (0..=size.div_ceil(64)).for_each(|line| prefetch(entries, slot as usize * size + 64 * line));
}

/// The schedule of each level, with the level's stamp and the revision of its clips' needs.
#[derive(Clone, Debug, Default)]
pub(super) struct Schedules(Vec<Option<((Handle, u32), Schedule)>>);

impl Schedules {
    pub fn update(&mut self, crowd: &Crowd) {
        self.0.resize(crowd.library.levels.end(), None);
        for (handle, level) in crowd.library.levels.iter() {
            let ((uses, revision), known) =
                (crowd.library.uses(level.character), &mut self.0[handle.index as usize]);
            if known.as_ref().is_none_or(|(key, _)| *key != (handle, revision)) {
                *known = Some(((handle, revision), Schedule::new(&level.traversal, uses)));
            }
        }
    }

    pub fn of(&self, run: &Run) -> &Schedule {
        &self.0[run.level as usize].as_ref().expect("every level was seen by `update`").1
    }
}

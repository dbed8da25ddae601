//! Which instances a frame computes, in what order, and where their results go.

use std::cell::RefCell;
use std::ops::Range;

use fearless_simd::Level;

use crate::cpu::dispatch::{LINE, prefetch};
use crate::cpu::job::{Job, Matrices, Product, StageWork};
use crate::cpu::poser;
use crate::cpu::schedule::Schedule;
use crate::cpu::state::States;
use crate::crowd::{Crowd, Playback};
use crate::model::Transform;
use crate::request::{Handle, Instance, InstanceId, Mixing};
use crate::tasks::{Queue, in_the_pool, threads, threads_for};

/// The most instances in one task: enough to sort well, if that leaves each thread a few tasks.
const RUN_LENGTHS: [usize; 2] = [256, 4096];
/// Instances are fetched this many before they are read.
const LEAD: usize = 16;

/// Some instances of one level of detail.
#[derive(Clone, Debug)]
pub(super) struct Run {
    pub level: u32,
    pub character: u32,
    /// Their places in [`FrameLayout::order`].
    pub places: Range<usize>,
    /// Floats of matrices, and nodes, of each.
    pub floats: usize,
    pub nodes: usize,
    /// The first one's first local pose.
    pub locals: usize,
}

/// What a frame computes for each instance.
#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    LocalPoses,
    /// From these local poses, or else from the layers.
    Matrices(&'a Schedules, Option<&'a [Transform]>, States<'a>),
}

/// Where one instance's results are.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub id: InstanceId,
    /// As they were in that frame.
    pub level: u32,
    pub epoch: u32,
    /// Its first float of matrices, and its first local pose.
    pub matrices: usize,
    pub locals: usize,
}

/// One level of detail: the size of each instance's results, and where those of its next instance go.
#[derive(Clone, Copy, Debug, Default)]
struct LevelRange {
    floats_each: usize,
    nodes: usize,
    place: usize,
    floats: usize,
    locals: usize,
}

#[derive(Clone, Debug, Default)]
pub(super) struct FrameLayout {
    /// The slots to compute, level after level.
    pub order: Vec<u32>,
    pub runs: Vec<Run>,
    /// By slot.
    pub entries: Vec<Option<Entry>>,
    pub floats: usize,
    pub locals: usize,
    /// By level.
    ranges: Vec<LevelRange>,
}

impl FrameLayout {
    pub fn fill(&mut self, crowd: &Crowd, mut visible: impl FnMut(InstanceId) -> bool) {
        let levels = &crowd.library.levels;
        self.ranges.clear();
        self.ranges.resize(levels.end(), LevelRange::default());
        self.entries.clear();
        self.entries.extend((0..crowd.members.end() as u32).map(|slot| {
            let (handle, member) =
                crowd.members.at(slot).filter(|&(handle, _)| visible(InstanceId(handle)))?;
            // For now it counts them.
            self.ranges[member.level as usize].place += 1;
            Some(Entry {
                id: InstanceId(handle),
                level: member.level,
                epoch: member.epoch,
                matrices: 0,
                locals: 0,
            })
        }));

        // Asking for the number of threads would start them.
        let tasks = if crowd.len() > 4 * RUN_LENGTHS[0] { 4 * threads() } else { 4 };
        let longest = (crowd.len() / tasks).clamp(RUN_LENGTHS[0], RUN_LENGTHS[1]).next_multiple_of(16);
        let mut place = 0;
        (self.floats, self.locals) = (0, 0);
        self.runs.clear();
        for (Handle { index, .. }, level) in levels.iter() {
            let (floats, nodes, range) =
                (level.traversal.floats(), level.record.nodes as usize, &mut self.ranges[index as usize]);
            let count = range.place;
            *range =
                LevelRange { floats_each: floats, nodes, place, floats: self.floats, locals: self.locals };
            for first in (0..count).step_by(longest) {
                let (places, locals) =
                    (place + first..place + count.min(first + longest), self.locals + first * nodes);
                self.runs.push(Run {
                    level: index,
                    character: level.character,
                    places,
                    floats,
                    nodes,
                    locals,
                });
            }
            (place, self.floats, self.locals) =
                (place + count, self.floats + count * floats, self.locals + count * nodes);
        }

        self.order.resize(place, 0);
        for entry in self.entries.iter_mut().flatten() {
            let range = &mut self.ranges[entry.level as usize];
            (self.order[range.place], entry.matrices, entry.locals) =
                (entry.id.0.index, range.floats, range.locals);
            range.place += 1;
            range.floats += range.floats_each;
            range.locals += range.nodes;
        }
    }

    pub fn entry(&self, id: InstanceId) -> Option<&Entry> {
        self.entries.get(id.slot())?.as_ref().filter(|entry| entry.id == id)
    }

    pub fn floats_of(&self, entry: &Entry) -> Range<usize> {
        entry.matrices..entry.matrices + self.ranges[entry.level as usize].floats_each
    }

    pub fn locals_of(&self, entry: &Entry) -> Range<usize> {
        entry.locals..entry.locals + self.ranges[entry.level as usize].nodes
    }

    /// Whether every instance that is listed is still in `crowd`, at the same level.
    pub fn is_current(&self, crowd: &Crowd) -> bool {
        let mut entries = self.entries.iter().flatten();
        entries.all(|entry| crowd.members.get(entry.id.0).is_ok_and(|member| member.level == entry.level))
    }

    /// Writes the floats of `wanted` for every run.
    pub fn compute(&self, crowd: &Crowd, wanted: Wanted<'_>, mut out: &mut [f32]) {
        let (threads, level) = (threads_for(size_of_val(out)).min(self.runs.len()), Level::new());
        // Two frames take turns.
        let bytes = 2 * size_of_val(out);
        let tasks = Queue::new(self.runs.iter().map_while(|run| {
            let each = match wanted {
                Wanted::LocalPoses => run.nodes * size_of::<Transform>() / size_of::<f32>(),
                Wanted::Matrices(..) => run.floats,
            };
            Some((run, out.split_off_mut(..run.places.len() * each)?))
        }));
        // With the caller beside the pool, crowds of a few megabytes measured slower.
        in_the_pool(threads, &|| {
            while let Some((run, out)) = tasks.take() {
                self.with_job(crowd, run, wanted, &mut |job| poser::run_here(level, job, out, bytes));
            }
        });
    }

    /// Shows `work` the instances of `run` as they stand at the crowd's clock.
    fn with_job(&self, crowd: &Crowd, run: &Run, wanted: Wanted<'_>, work: &mut dyn FnMut(&Job<'_>)) {
        thread_local!(static INSTANCES: RefCell<Vec<Instance>> = const { RefCell::new(Vec::new()) });
        let (slots, library) = (&self.order[run.places.clone()], &crowd.library);
        let product = match wanted {
            Wanted::LocalPoses => Product::LocalPoses(library.uses(run.character).0),
            Wanted::Matrices(schedules, locals, states) => Product::Matrices(Matrices {
                schedule: schedules.of(run),
                locals: locals.map(|locals| &locals[run.locals..]),
                stages: StageWork::of_crowd(&library.levels[run.level].traversal.stages, slots, states),
            }),
        };
        INSTANCES.with_borrow_mut(|instances| {
            instances.resize(instances.len().max(slots.len()), Instance::REST);
            let instances = &mut instances[..slots.len()];
            slots.iter().take(LEAD).for_each(|&slot| prefetch_playback(crowd, slot));
            for (index, (&slot, own)) in slots.iter().zip(&mut *instances).enumerate() {
                slots.get(index + LEAD).into_iter().for_each(|&later| prefetch_playback(crowd, later));
                let Playback { since, instance, fade } = &crowd.playbacks[slot as usize];
                own.copy_advanced(instance, crowd.clock() - since);
                if !crowd.fades.is_empty() {
                    fade.apply(own, crowd.clock() - since);
                }
            }
            work(&Job { view: &library.view(run.character), instances, clips: library.clips.end(), product });
        });
    }
}

/// A run's instances lie far apart, where the processor does not foresee them.
fn prefetch_playback(crowd: &Crowd, slot: u32) {
    let lines = if crowd.mixings[Mixing::Single as usize] == crowd.len() {
        2
    } else {
        3 + usize::from(!crowd.fades.is_empty())
    };
    (0..lines)
        .for_each(|line| prefetch(&crowd.playbacks, slot as usize * size_of::<Playback>() + LINE * line));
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

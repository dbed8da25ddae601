//! The crowd's public face, and its instances.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use glam::Affine3A;

use super::capacity::Capacity;
use super::changes::Changes;
use super::library::Library;
use super::member::{Member, Playback};
use super::slab::Slab;
use crate::error::{At, Result, check_duration, check_finite, check_index, check_limit};
use crate::model::{Character, Clip, Mask, Mesh};
use crate::request::ik::Goal;
use crate::request::{
    CharacterId, ClipId, Instance, InstanceId, MaskId, MorphEdit, Output, Skinning, new_stamp,
};

/// A game's characters, the clips that they share, and their instances.
///
/// Each of those is added, changed and removed singly, and is named by a handle. After an error the crowd is as it
/// was. It holds no pose: a [`cpu::CrowdEvaluator`](crate::cpu::CrowdEvaluator) or a `gpu::DeviceCrowd` computes them.
///
/// ```
/// use arcpose::{Capacity, Crowd, Layer, Output, Wrap, cpu, demo};
///
/// let (mut crowd, character) = (Crowd::new(Capacity::default())?, demo::character());
/// let hero = crowd.add_character(&character, &[Output::skin(0)])?;
/// let walk = crowd.add_clip(hero, character.clip("walk")?)?;
/// let walker = crowd.spawn(hero, Layer::of(walk, 0.0).wrap(Wrap::Loop))?;
///
/// let mut evaluator = cpu::CrowdEvaluator::default();
/// crowd.advance(1.0 / 60.0)?; // each frame
/// evaluator.evaluate(&crowd, |_| true);
/// assert_eq!(evaluator.matrices_of(walker).map(<[f32]>::len), Some(53 * 12));
/// # Ok::<(), arcpose::Error>(())
/// ```
#[derive(Debug)]
pub struct Crowd {
    pub(crate) library: Library,
    pub(crate) members: Slab<Member>,
    /// By slot.
    pub(crate) playbacks: Vec<Playback>,
    /// How many instances need each kind of [`Mixing`](crate::request::Mixing).
    pub(crate) mixings: [usize; 3],
    /// The end and the slot of every fade.
    pub(crate) fades: BTreeSet<(i64, u32)>,
    pub(crate) changes: Changes,
    /// Names the last upload, so that a device knows whether it has seen all that came before `changes`.
    #[cfg(any(feature = "wgpu30", feature = "wgpu31"))]
    pub(crate) last_upload: u32,
    /// By slot, as many as the capacity gives each.
    goals: Vec<Goal>,
    /// By slot, for the instances that have any.
    pub(crate) morph_edits: BTreeMap<u32, Vec<MorphEdit>>,
    /// How many of a device's matrices the instances take.
    matrices: usize,
    clock: f64,
}

impl Crowd {
    /// The most levels of detail of one character.
    pub const MAX_LEVELS: usize = Library::MAX_LEVELS;

    /// An empty crowd, whose clock reads 0.
    pub fn new(capacity: Capacity) -> Result<Self> {
        Ok(Self {
            library: Library::new(capacity)?,
            members: Slab::new("instance", "instances in the crowd", capacity.instances),
            playbacks: Vec::new(),
            mixings: [0; 3],
            fades: BTreeSet::new(),
            changes: Changes::default(),
            #[cfg(any(feature = "wgpu30", feature = "wgpu31"))]
            last_upload: 0,
            morph_edits: BTreeMap::new(),
            goals: Vec::new(),
            matrices: 0,
            clock: 0.0,
        })
    }

    /// Adds a character's skeleton and skins, but not its clips or masks.
    ///
    /// `levels` are its levels of detail. They differ only in the joints that they [leave out](Output::without),
    /// and all characters of a crowd have one [`Layout`](crate::Layout).
    pub fn add_character(&mut self, character: &Character, levels: &[Output]) -> Result<CharacterId> {
        self.library.add_character(character, levels).map(CharacterId)
    }

    /// Gives a character the mesh that its instances' boxes must hold. Its joints index the matrices of a level
    /// that leaves none out. Without one, a box is the point at its instance's root.
    pub fn set_bounds(&mut self, character: CharacterId, mesh: &Mesh, skinning: Skinning) -> Result<()> {
        self.library.set_bounds(character.0, mesh, skinning)
    }

    /// Removes a character that has no instances. Others can go on playing the clips that were made for it.
    pub fn remove_character(&mut self, character: CharacterId) -> Result<()> {
        self.library.remove_character(character.0)
    }

    /// Puts a clip that was made for `character` into the pool.
    ///
    /// Every character with the same hierarchy and bone axes can play that one copy. Each keeps its own bone
    /// lengths, and travels in proportion to its size.
    pub fn add_clip(&mut self, character: CharacterId, clip: &Clip) -> Result<ClipId> {
        self.library.add_clip(character.0, clip).map(ClipId)
    }

    /// Removes a clip that no instance plays, and frees its memory.
    pub fn remove_clip(&mut self, clip: ClipId) -> Result<()> {
        self.library.remove_clip(clip.0)
    }

    /// Checks that `character` can play `clip`. The error says how their skeletons differ.
    pub fn check_clip(&self, character: CharacterId, clip: ClipId) -> Result<()> {
        let family = self.library.character(character.0)?.family.index;
        self.library.check_family(character.0.index, family, self.library.clips.get(clip.0)?)
    }

    /// A clip's length in seconds.
    pub fn duration(&self, clip: ClipId) -> Result<f32> {
        Ok(self.library.clips.get(clip.0)?.duration)
    }

    /// Adds a mask over the nodes of `character`. It is shared as a clip is.
    pub fn add_mask(&mut self, character: CharacterId, mask: &Mask) -> Result<MaskId> {
        self.library.add_mask(character.0, mask).map(MaskId)
    }

    /// Removes a mask that no instance uses.
    pub fn remove_mask(&mut self, mask: MaskId) -> Result<()> {
        self.library.remove_mask(mask.0)
    }

    /// The bytes of the pool that are in use: by clips, and a few by masks and rest poses.
    pub fn pool_bytes(&self) -> usize {
        self.library.table.used_bytes()
    }

    /// Adds an instance, at its character's first level of detail. Its layers' times are those at the
    /// [clock](Self::set_clock)'s present reading.
    pub fn spawn(&mut self, character: CharacterId, instance: impl Into<Instance>) -> Result<InstanceId> {
        let (entry, instance) = (self.library.character(character.0)?, instance.into());
        let (character, family, level, stride) =
            (character.0.index, entry.family.index, entry.levels[0], entry.stride);
        let member = Member { character, family, level_number: 0, level, rank: 0, epoch: new_stamp() };
        self.members.next_index()?;
        self.check(&member, &instance)?;
        check_limit(
            "matrices in the crowd",
            (self.matrices + stride) as u64,
            self.library.capacity.matrices as u64,
        )?;
        self.matrices += stride;
        let handle = self.members.insert(member);
        let each = self.library.capacity.goals;
        self.goals.resize(self.members.end() * each, Goal::OFF);
        self.goals[handle.index as usize * each..][..each].fill(Goal::OFF);
        self.playbacks.resize(self.members.end(), Playback::default());
        self.playbacks[handle.index as usize] =
            Playback { since: self.clock, instance, ..Playback::default() };
        self.join_level(handle.index);
        self.count_layers(handle.index, 1);
        self.changes.mark(handle.index);
        Ok(InstanceId(handle))
    }

    /// Removes an instance. Its slot and its matrices are used again.
    pub fn despawn(&mut self, id: InstanceId) -> Result<()> {
        self.matrices -= self.library.characters[self.members.get(id.0)?.character].stride;
        self.leave_level(id.0.index);
        self.cancel_fade(id.0.index);
        self.count_layers(id.0.index, -1);
        self.changes.mark(id.0.index);
        self.morph_edits.remove(&id.0.index);
        self.members.remove(id.0.index);
        Ok(())
    }

    /// Moves an instance, and leaves it playing.
    pub fn set_root(&mut self, id: InstanceId, root: Affine3A) -> Result<()> {
        check_finite("the root transform", root.is_finite()).at(|| format!("instance {}", id.slot()))?;
        self.members.get(id.0)?;
        self.playbacks[id.slot()].instance.set_root(root);
        self.changes.mark(id.0.index);
        Ok(())
    }

    /// Chooses an instance's level of detail, by its place in the character's list. Its motion vectors carry on.
    pub fn set_level(&mut self, id: InstanceId, level: usize) -> Result<()> {
        let member = self.members.get(id.0)?;
        let levels = &self.library.characters[member.character].levels;
        check_index("level of detail", level, levels.len()).at(|| format!("instance {}", id.slot()))?;
        let place = levels[level];
        if place != member.level {
            self.leave_level(id.0.index);
            let member = &mut self.members[id.0.index];
            (member.level_number, member.level) = (level as u32, place);
            self.join_level(id.0.index);
            self.changes.mark(id.0.index);
        }
        Ok(())
    }

    /// Sets one of an instance's goals, by its place among [those of its character's output](Output::goals). It
    /// holds until it is set again. A new instance's goals are [`Goal::OFF`].
    pub fn set_goal(&mut self, id: InstanceId, index: usize, goal: Goal) -> Result<()> {
        let goals = self.library.levels[self.members.get(id.0)?.level].traversal.goals;
        let checked =
            check_index("goal", index, goals).and_then(|()| goal.check().at(|| format!("goal {index}")));
        checked.at(|| format!("instance {}", id.slot()))?;
        self.goals[id.slot() * self.library.capacity.goals + index] = goal;
        self.changes.mark(id.0.index);
        Ok(())
    }

    /// Moves an instance without travelling there: as [`Self::set_root`] and then [`Self::reset_history`].
    pub fn teleport(&mut self, id: InstanceId, root: Affine3A) -> Result<()> {
        self.set_root(id, root).and_then(|()| self.reset_history(id))
    }

    /// Makes an instance forget its last frame, as at a camera cut. It has no motion in its next one, and whatever
    /// follows it with a delay starts anew.
    pub fn reset_history(&mut self, id: InstanceId) -> Result<()> {
        self.members.get(id.0)?;
        self.members[id.0.index].epoch = new_stamp();
        self.changes.mark(id.0.index);
        Ok(())
    }

    /// Sets the clock, in seconds. Every layer runs with it at its own [speed](crate::Layer::speed), so an
    /// instance that only plays on needs no call and no upload.
    ///
    /// A frame's time step is how far the clock has moved on since the frame before, or 0 if it has gone back.
    pub fn set_clock(&mut self, seconds: f64) -> Result<()> {
        check_finite("the clock", (seconds as f32).is_finite())?;
        self.clock = seconds;
        self.end_fades();
        Ok(())
    }

    /// Moves the [clock](Self::set_clock) on by a frame's time step, in seconds.
    pub fn advance(&mut self, seconds: f64) -> Result<()> {
        check_duration("the time step", seconds).and_then(|()| self.set_clock(self.clock + seconds))
    }

    /// What the clock reads.
    pub fn clock(&self) -> f64 {
        self.clock
    }

    /// An instance as it stands at the clock's present reading, with the weights that any fade has reached.
    pub fn instance(&self, id: InstanceId) -> Result<Instance> {
        self.members.get(id.0)?;
        let Playback { since, mut instance, fade } = self.playbacks[id.slot()];
        fade.apply(&mut instance, self.clock - since);
        Ok(instance.advanced(self.clock - since))
    }

    /// An instance's character, and its level of detail.
    pub fn character_of(&self, id: InstanceId) -> Result<(CharacterId, usize)> {
        let member = self.members.get(id.0)?;
        let (character, _) = self.library.characters.at(member.character).expect("it has an instance");
        Ok((CharacterId(character), member.level_number as usize))
    }

    /// Every instance, by ascending slot.
    pub fn instances(&self) -> impl Iterator<Item = InstanceId> {
        self.members.iter().map(|(handle, _)| InstanceId(handle))
    }

    /// The number of instances.
    pub fn len(&self) -> usize {
        self.members.len()
    }

    /// Whether there are no instances.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(crate) fn goals_of(&self, slots: Range<u32>) -> &[Goal] {
        let each = self.library.capacity.goals;
        &self.goals[slots.start as usize * each..slots.end as usize * each]
    }

    fn join_level(&mut self, slot: u32) {
        let member = &mut self.members[slot];
        let slots = &mut self.library.populations[member.level as usize];
        member.rank = slots.len() as u32;
        slots.push(slot);
    }

    /// The level's last instance takes the rank that comes free.
    fn leave_level(&mut self, slot: u32) {
        let Member { level, rank, .. } = self.members[slot];
        let slots = &mut self.library.populations[level as usize];
        slots.swap_remove(rank as usize);
        if let Some(&moved) = slots.get(rank as usize) {
            self.members[moved].rank = rank;
            self.changes.mark_rank(moved);
        }
    }
}

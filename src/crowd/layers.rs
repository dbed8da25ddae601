//! Changing what a crowd's instances play.

use super::crowd::Crowd;
use super::member::Member;
use crate::error::{At, Result, check_finite};
use crate::request::{Instance, InstanceId};

/// The changes whose memory is fetched together.
const TOUCHED: usize = 128;

impl Crowd {
    /// Replaces what an instance plays and where it stands, as [`Self::spawn`] takes them.
    pub fn set(&mut self, id: InstanceId, instance: impl Into<Instance>) -> Result<()> {
        let instance = instance.into();
        self.check_change(id, &instance).map(|()| self.replace(id.0.index, &instance))
    }

    /// As [`Self::set`] for each of `changes` in turn. If any is an error, none is made.
    ///
    /// For instances that are scattered through a large crowd it is faster, since it waits for the memory of many at
    /// once.
    pub fn set_many(&mut self, changes: &[(InstanceId, impl Into<Instance> + Copy)]) -> Result<()> {
        for some in changes.chunks(TOUCHED) {
            self.touch(some);
            some.iter().try_for_each(|&(id, instance)| self.check_change(id, &instance.into()))?;
        }
        changes.iter().for_each(|&(id, instance)| self.replace(id.0.index, &instance.into()));
        Ok(())
    }

    #[inline(always)]
    pub(super) fn check(&self, member: &Member, instance: &Instance) -> Result<()> {
        instance.check_with(|layer| {
            check_finite("the speed", layer.speed.is_finite())
                .and_then(|()| self.library.check_layer(member, layer))
        })
    }

    /// Adds `step` to the count of each thing that the layers in a slot use.
    #[inline(always)]
    pub(super) fn count_layers(&mut self, slot: u32, step: isize) {
        let (instance, library) = (&self.playbacks[slot as usize].instance, &mut self.library);
        let add = |count: &mut usize| *count = count.wrapping_add_signed(step);
        add(&mut self.mixings[instance.mixing() as usize]);
        for layer in instance.layers() {
            add(&mut library.clips[layer.clip].users);
            layer.mask.checked_sub(1).into_iter().for_each(|mask| add(&mut library.masks[mask].users));
        }
    }

    #[inline(always)]
    fn check_change(&self, id: InstanceId, instance: &Instance) -> Result<()> {
        self.check(self.members.get(id.0)?, instance).at(|| format!("instance {}", id.slot()))
    }

    #[inline(always)]
    fn replace(&mut self, slot: u32, instance: &Instance) {
        self.count_layers(slot, -1);
        self.playbacks[slot as usize].since = self.clock();
        self.playbacks[slot as usize].instance.assign(instance);
        self.count_layers(slot, 1);
        self.changes.mark(slot);
    }

    /// Brings what `changes` need into the cache, in loops so short that a processor has many rounds in flight.
    /// They load, since prefetches of so many different pages gained half as much.
    fn touch(&self, changes: &[(InstanceId, impl Into<Instance> + Copy)]) {
        let first_clip = |instance: &Instance| instance.layers().first().map_or(0, |layer| layer.clip);
        let old_clip =
            |id: InstanceId| self.playbacks.get(id.slot()).map_or(0, |old| first_clip(&old.instance));
        let mut loaded = 0;
        for &(id, _) in changes {
            loaded ^= self.members.at(id.0.index).map_or(0, |(handle, _)| handle.stamp) ^ old_clip(id);
        }
        for &(id, instance) in changes {
            for clip in [old_clip(id), first_clip(&instance.into())] {
                loaded ^=
                    self.library.clips.at(clip).map_or(0, |(handle, clip)| handle.stamp ^ clip.users as u32);
            }
        }
        std::hint::black_box(loaded);
    }
}

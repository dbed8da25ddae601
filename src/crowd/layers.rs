//! Changing what a crowd's instances play.

use super::crowd::Crowd;
use super::fade::Fade;
use super::member::{Member, in_order};
use crate::error::{At, Result, check_duration, check_finite};
use crate::request::{Instance, InstanceId};

/// The changes whose memory is fetched together.
const TOUCHED: usize = 128;
/// A fade of fewer seconds is a cut.
const SHORTEST_FADE: f64 = 1e-6;

impl Crowd {
    /// Cuts to other layers, and leaves the instance where it stands. Their times are those at the clock's present
    /// reading. A root that they come with is ignored.
    pub fn play(&mut self, id: InstanceId, layers: impl Into<Instance>) -> Result<()> {
        self.fade_to(id, layers, 0.0)
    }

    /// As [`Self::play`], but fades to the new layers over `seconds`, easing in and out. The fade runs with the clock,
    /// and needs no more calls.
    ///
    /// A fade can be interrupted: the mix on show fades out as a whole, so the pose does not jump. A layer that is
    /// among the new ones just as [`Self::instance`] gives it, but for its weight, plays on. Where old and new come to
    /// more than [`Instance::MAX_LAYERS`], the faintest old ones are dropped.
    ///
    /// ```
    /// # use arcpose::{Capacity, Crowd, Layer, Output, Wrap, demo};
    /// # let (mut crowd, character) = (Crowd::new(Capacity::default())?, demo::character());
    /// # let hero = crowd.add_character(&character, &[Output::skin(0)])?;
    /// # let (walk, run) = (crowd.add_clip(hero, character.clip("walk")?)?, crowd.add_clip(hero, character.clip("run")?)?);
    /// let id = crowd.spawn(hero, Layer::of(walk, 0.0).wrap(Wrap::Loop))?;
    /// crowd.fade_to(id, Layer::of(run, 0.0).wrap(Wrap::Loop), 0.25)?;
    /// crowd.advance(0.5)?;
    /// assert_eq!(crowd.instance(id)?.layers(), [Layer::of(run, 0.5).wrap(Wrap::Loop)]);
    /// # Ok::<(), arcpose::Error>(())
    /// ```
    #[doc(alias = "cross_fade", alias = "transition")]
    pub fn fade_to(&mut self, id: InstanceId, layers: impl Into<Instance>, seconds: f64) -> Result<()> {
        let (shown, slot) = (self.instance(id)?, id.0.index);
        let next = layers.into().at(&shown);
        self.check_change(id, &next)?;
        check_duration("the fade's length", seconds).at(|| format!("instance {slot}"))?;
        if seconds < SHORTEST_FADE {
            self.replace(slot, &next);
            return Ok(());
        }
        let rest = self.library.rest_layer(self.members[slot].character);
        let (mix, fade) = Fade::new(&shown, &next, rest, seconds.min(1e9) as f32);
        self.replace(slot, &mix.at(&shown));
        self.playbacks[slot as usize].fade = fade;
        self.fades.insert((self.playbacks[slot as usize].fade_end(), slot));
        Ok(())
    }

    /// Replaces both what an instance plays and where it stands, as [`Self::spawn`] takes them. To leave it where it
    /// is, use [`Self::play`].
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
            library.clips.at_mut(layer.clip).into_iter().for_each(|clip| add(&mut clip.users));
            layer.mask.checked_sub(1).into_iter().for_each(|mask| add(&mut library.masks[mask].users));
        }
    }

    #[inline(always)]
    fn check_change(&self, id: InstanceId, instance: &Instance) -> Result<()> {
        self.check(self.members.get(id.0)?, instance).at(|| format!("instance {}", id.slot()))
    }

    #[inline(always)]
    fn replace(&mut self, slot: u32, instance: &Instance) {
        self.cancel_fade(slot);
        self.count_layers(slot, -1);
        self.playbacks[slot as usize].since = self.clock();
        self.playbacks[slot as usize].instance.assign(instance);
        self.count_layers(slot, 1);
        self.changes.mark(slot);
    }

    #[inline(always)]
    pub(super) fn cancel_fade(&mut self, slot: u32) {
        let playback = &mut self.playbacks[slot as usize];
        if !self.fades.is_empty() && playback.fade.seconds > 0.0 {
            self.fades.remove(&(playback.fade_end(), slot));
            playback.fade = Fade::default();
        }
    }

    /// Drops the layers that have faded out, so that they cost nothing and their clips can be removed.
    pub(super) fn end_fades(&mut self) {
        while let Some(&(_, slot)) = self.fades.first().filter(|&&(end, _)| end <= in_order(self.clock())) {
            let playback = &self.playbacks[slot as usize];
            let staying =
                Instance::layered(playback.instance.layers()[playback.fade.passing..].iter().copied());
            self.replace(slot, &staying.at(&playback.instance).advanced(self.clock() - playback.since));
        }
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

//! What a crowd's instances keep from one frame to the next, for their stages.

use std::sync::atomic::{AtomicU32, Ordering};

use bytemuck::Pod;

use crate::compile::stages::{NO_STATE, Place};
use crate::crowd::Crowd;

/// The words in a texel.
const TEXEL: usize = 4;

/// One frame's state, slot after slot. A slot is written by one thread; but which one changes from frame to frame,
/// so the words are atomic. That costs nothing.
#[derive(Debug, Default)]
pub(crate) struct StateFrame {
    words: Vec<AtomicU32>,
    number: u32,
    clock: f64,
}

impl Clone for StateFrame {
    fn clone(&self) -> Self {
        Self { words: self.words.iter().map(|word| word.load(Ordering::Relaxed).into()).collect(), ..*self }
    }
}

impl StateFrame {
    /// Makes this the frame after `last`.
    pub fn follow(&mut self, last: &Self, crowd: &Crowd) {
        let words = crowd.members.end() * crowd.library.capacity.state_texels * TEXEL;
        self.words.resize_with(words, AtomicU32::default);
        (self.number, self.clock) = (last.number.wrapping_add(1), crowd.clock());
    }
}

/// A frame reads the state of the one before and writes its own, so to compute it twice changes nothing.
#[derive(Clone, Copy)]
pub(crate) struct States<'a> {
    pub crowd: &'a Crowd,
    pub before: &'a StateFrame,
    /// There is none for a mere look at the frame.
    pub now: Option<&'a StateFrame>,
}

/// What one stage keeps of one instance.
#[derive(Clone, Copy)]
pub(crate) struct State<'a> {
    /// There is none if the instance starts anew.
    before: Option<&'a [AtomicU32]>,
    now: &'a [AtomicU32],
    /// The seconds between the two.
    pub step: f32,
}

impl<'a> States<'a> {
    /// State carries on where the same instance had the same parts in the frame just before, and has not been reset.
    pub fn resume(&self, slot: u32, place: &Place) -> Option<State<'a>> {
        let texel = Some(place.state).filter(|&texel| texel != NO_STATE)? as usize;
        let first = (slot as usize * self.crowd.library.capacity.state_texels + texel) * TEXEL;
        let words_of = |frame: &'a StateFrame| frame.words.get(first..).unwrap_or_default();
        let (before, now) = (words_of(self.before), self.now.map_or(&[][..], words_of));
        let step = (self.crowd.clock() - self.before.clock).max(0.0) as f32;
        let (head, epoch) = (State { before: Some(before), now, step }, self.crowd.members[slot].epoch);
        let mark = |frames: u32| [epoch, self.before.number.wrapping_add(frames), place.key, 0];
        head.store(0, mark(1));
        let before = before.get(TEXEL..).filter(|_| head.load(0) == Some(mark(0)));
        Some(State { before, now: now.get(TEXEL..).unwrap_or_default(), step })
    }
}

impl State<'_> {
    /// Item number `index` as the last frame stored it.
    pub fn load<T: Pod>(&self, index: usize) -> Option<T> {
        let mut item = [T::zeroed()];
        let words: &mut [u32] = bytemuck::cast_slice_mut(&mut item);
        let stored = self.before?.get(index * words.len()..(index + 1) * words.len())?;
        words.iter_mut().zip(stored).for_each(|(word, stored)| *word = stored.load(Ordering::Relaxed));
        Some(item[0])
    }

    pub fn store<T: Pod>(&self, index: usize, item: T) {
        let words: &[u32] = bytemuck::cast_slice(std::slice::from_ref(&item));
        let places = self.now.iter().skip(index * words.len());
        places.zip(words).for_each(|(place, &word)| place.store(word, Ordering::Relaxed));
    }
}

//! The slots that have changed since a device last took them.

/// Two bits for each slot, so that marking one seldom misses the cache, and they come out in order.
#[derive(Debug, Default)]
pub(crate) struct Changes(Vec<Word>);

#[derive(Clone, Copy, Debug, Default)]
struct Word {
    changed: u64,
    reranked: u64,
}

impl Changes {
    #[inline]
    pub fn mark(&mut self, slot: u32) {
        let (word, bit) = self.bit_of(slot);
        word.changed |= bit;
    }

    /// For an instance of which only the rank has changed.
    pub fn mark_rank(&mut self, slot: u32) {
        let (word, bit) = self.bit_of(slot);
        word.reranked |= bit;
    }

    #[inline]
    fn bit_of(&mut self, slot: u32) -> (&mut Word, u64) {
        let index = (slot / u64::BITS) as usize;
        if index >= self.0.len() {
            self.0.resize(index + 1, Word::default());
        }
        (&mut self.0[index], 1 << (slot % u64::BITS))
    }

    /// Gives the changed slots to `out`, in ascending order. A device that culls needs no ranks.
    #[cfg(any(feature = "wgpu30", feature = "wgpu31"))]
    pub fn take(&mut self, with_ranks: bool, mut out: impl FnMut(u32)) {
        for (word, first) in self.0.iter_mut().zip((0..).step_by(u64::BITS as usize)) {
            let Word { changed, reranked } = std::mem::take(word);
            let mut changed = changed | if with_ranks { reranked } else { 0 };
            while changed != 0 {
                out(first + changed.trailing_zeros());
                changed &= changed - 1;
            }
        }
    }
}

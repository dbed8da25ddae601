//! The slots that have changed since a device last took them.

/// Two bits for each slot, so that marking one seldom misses the cache, and they come out in order.
#[derive(Debug, Default)]
pub(crate) struct Changes(Vec<Word>);

#[derive(Clone, Copy, Debug, Default)]
struct Word {
    changed: u64,
    fresh: u64,
}

impl Changes {
    /// A slot is fresh if its instance must forget its last frame. It stays so until it is taken.
    #[inline]
    pub fn mark(&mut self, slot: u32, is_fresh: bool) {
        let (index, bit) = ((slot / u64::BITS) as usize, slot % u64::BITS);
        if index >= self.0.len() {
            self.0.resize(index + 1, Word::default());
        }
        self.0[index].changed |= 1 << bit;
        self.0[index].fresh |= u64::from(is_fresh) << bit;
    }

    /// Moves the changed slots to `out`, in ascending order, each with whether it is fresh.
    #[cfg(any(feature = "wgpu30", feature = "wgpu31"))]
    pub fn take(&mut self, out: &mut Vec<(u32, bool)>) {
        for (word, first) in self.0.iter_mut().zip((0..).step_by(u64::BITS as usize)) {
            let Word { mut changed, fresh } = std::mem::take(word);
            while changed != 0 {
                let bit = changed.trailing_zeros();
                out.push((first + bit, fresh >> bit & 1 != 0));
                changed &= changed - 1;
            }
        }
    }
}

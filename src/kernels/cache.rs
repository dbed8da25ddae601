//! Results that are slow to make, kept by key.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use crate::error::Result;

/// Each value, and the number of the call that last asked for it.
type Entries<K, V> = HashMap<K, (Arc<OnceLock<Result<V>>>, u64)>;

/// A thread waits only for the value that it asks for, so a loading thread never stalls a render thread.
#[derive(Debug)]
pub(crate) struct Cache<K, V>(Mutex<Entries<K, V>>);

/// Past this many, the value that was asked for longest ago goes. Some kernels are fitted to one mesh, so a program
/// that streams meshes would otherwise grow for ever.
const CAPACITY: usize = 256;

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Clone + Eq + Hash, V: Clone> Cache<K, V> {
    /// The value of `key`, from `make` the first time. An error is not kept, so the next call tries again.
    pub fn get(&self, key: &K, make: impl FnOnce() -> Result<V>) -> Result<V> {
        let entry = self.touch(key);
        entry.get_or_init(make).clone().inspect_err(|_| {
            self.entries().retain(|_, (other, _)| !Arc::ptr_eq(other, &entry));
        })
    }

    /// Whether [`Self::get`] would return at once.
    pub fn has(&self, key: &K) -> bool {
        self.entries().get(key).is_some_and(|(entry, _)| entry.get().is_some())
    }

    fn touch(&self, key: &K) -> Arc<OnceLock<Result<V>>> {
        let mut entries = self.entries();
        let calls = || entries.values().map(|&(_, call)| call);
        let (oldest, newest) = (calls().min(), calls().max().unwrap_or(0));
        if entries.len() == CAPACITY && !entries.contains_key(key) {
            entries.retain(|_, (_, call)| Some(*call) != oldest);
        }
        let (entry, call) = entries.entry(key.clone()).or_default();
        *call = newest + 1;
        entry.clone()
    }

    fn entries(&self) -> MutexGuard<'_, Entries<K, V>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Error;

    #[test]
    fn other_keys_are_served_while_one_is_being_made() {
        let cache = Cache::default();
        let from_another_thread =
            || std::thread::scope(|scope| scope.spawn(|| cache.get(&2, || Ok(20))).join());
        assert_eq!(cache.get(&1, || from_another_thread().unwrap().map(|value| value + 1)), Ok(21));
        assert_eq!(cache.get(&2, || Ok(0)), Ok(20));
    }

    #[test]
    fn the_value_that_was_asked_for_longest_ago_goes() {
        let cache = Cache::default();
        for key in (0..CAPACITY).chain([0, CAPACITY]) {
            assert_eq!(cache.get(&key, || Ok(key)), Ok(key));
        }
        assert_eq!([0, 1, 2, CAPACITY].map(|key| cache.has(&key)), [true, false, true, true]);
    }

    #[test]
    fn a_failure_is_returned_and_not_kept() {
        let cache = Cache::default();
        assert!(cache.get(&1, || Err(Error::invalid("no"))).is_err());
        assert_eq!(cache.get(&1, || Ok(10)), Ok(10));
    }
}

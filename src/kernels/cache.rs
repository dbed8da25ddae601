//! Results that are slow to make, kept by key.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use crate::error::Result;

type Entries<K, V> = HashMap<K, Arc<OnceLock<Result<V>>>>;

/// A thread waits only for the value that it asks for, so a loading thread never stalls a render thread.
#[derive(Debug)]
pub(crate) struct Cache<K, V>(Mutex<Entries<K, V>>);

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Clone + Eq + Hash, V: Clone> Cache<K, V> {
    /// The value of `key`, from `make` the first time. An error is not kept, so the next call tries again.
    pub fn get(&self, key: &K, make: impl FnOnce() -> Result<V>) -> Result<V> {
        let entry = self.entries().entry(key.clone()).or_default().clone();
        entry.get_or_init(make).clone().inspect_err(|_| {
            self.entries().retain(|_, other| !Arc::ptr_eq(other, &entry));
        })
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
    fn a_failure_is_returned_and_not_kept() {
        let cache = Cache::default();
        assert!(cache.get(&1, || Err(Error::invalid("no"))).is_err());
        assert_eq!(cache.get(&1, || Ok(10)), Ok(10));
    }
}

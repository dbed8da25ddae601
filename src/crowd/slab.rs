//! A list whose items keep their places, and are named by handles.

use std::ops::{Index, IndexMut};

use crate::error::{ErrorKind, Result, check_limit};
use crate::request::{Handle, new_stamp};

#[derive(Debug)]
pub(crate) struct Slab<T> {
    /// What one item is called in an error, and what the limit on them is.
    names: [&'static str; 2],
    limit: usize,
    /// Each item with its stamp.
    entries: Vec<Option<(u32, T)>>,
    free: Vec<u32>,
}

impl<T> Slab<T> {
    pub fn new(item: &'static str, limit_name: &'static str, limit: usize) -> Self {
        Self { names: [item, limit_name], limit, entries: Vec::new(), free: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.entries.len() - self.free.len()
    }

    /// One more than the highest index that has been in use.
    pub fn end(&self) -> usize {
        self.entries.len()
    }

    /// The index that [`Self::insert`] will use, or an error if the list is full.
    pub fn next_index(&self) -> Result<u32> {
        check_limit(self.names[1], self.len() as u64 + 1, self.limit as u64)?;
        Ok(self.free.last().copied().unwrap_or(self.entries.len() as u32))
    }

    /// Call [`Self::next_index`] first: this does not look at the limit.
    pub fn insert(&mut self, item: T) -> Handle {
        let handle =
            Handle { index: self.free.pop().unwrap_or(self.entries.len() as u32), stamp: new_stamp() };
        self.entries.resize_with(self.entries.len().max(handle.index as usize + 1), || None);
        self.entries[handle.index as usize] = Some((handle.stamp, item));
        handle
    }

    pub fn remove(&mut self, index: u32) -> Option<T> {
        self.entries[index as usize].take().inspect(|_| self.free.push(index)).map(|(_, item)| item)
    }

    /// The item at `index` and its handle, if there is one.
    #[inline]
    pub fn at(&self, index: u32) -> Option<(Handle, &T)> {
        self.entries
            .get(index as usize)?
            .as_ref()
            .map(|(stamp, item)| (Handle { index, stamp: *stamp }, item))
    }

    #[inline]
    pub fn at_mut(&mut self, index: u32) -> Option<&mut T> {
        self.entries.get_mut(index as usize)?.as_mut().map(|(_, item)| item)
    }

    #[inline]
    pub fn get(&self, handle: Handle) -> Result<&T> {
        let found = self.at(handle.index).filter(|(own, _)| *own == handle);
        Ok(found.ok_or_else(|| self.stale(handle.index))?.1)
    }

    #[cold]
    pub fn stale(&self, index: u32) -> ErrorKind {
        ErrorKind::StaleHandle { what: self.names[0], index: index as usize }
    }

    pub fn iter(&self) -> impl Iterator<Item = (Handle, &T)> {
        (0..self.entries.len() as u32).filter_map(|index| self.at(index))
    }
}

/// For an index that another item holds, and so keeps in use.
impl<T> Index<u32> for Slab<T> {
    type Output = T;

    fn index(&self, index: u32) -> &T {
        &self.entries[index as usize].as_ref().expect("an item that is in use is not removed").1
    }
}

impl<T> IndexMut<u32> for Slab<T> {
    fn index_mut(&mut self, index: u32) -> &mut T {
        &mut self.entries[index as usize].as_mut().expect("an item that is in use is not removed").1
    }
}

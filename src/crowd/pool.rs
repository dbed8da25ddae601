//! Room that is given out in ranges, and texels that lie in it.

use std::ops::Range;

use range_alloc::RangeAllocator;

use crate::compile::Texel;
use crate::compile::format::LONGEST_RECORD;
use crate::error::{Error, ErrorKind, Result, check_limit};

/// Gives out the smallest free range that will do, and joins neighbours when they are freed.
#[derive(Debug)]
pub(super) struct Room {
    ranges: RangeAllocator<u32>,
    /// What the limit is called in an error, how many of its units an index stands for, and all that it allows.
    limit: (&'static str, u64, u64),
}

impl Room {
    /// `range` is the part of the `most` units that can be given out.
    pub fn new(range: Range<u32>, limit: &'static str, unit: usize, most: usize) -> Self {
        Self { ranges: RangeAllocator::new(range), limit: (limit, unit as u64, most as u64) }
    }

    pub fn take(&mut self, length: usize) -> Result<Range<u32>> {
        let found = u32::try_from(length).ok().and_then(|length| self.ranges.allocate_range(length).ok());
        found.ok_or_else(|| {
            let (limit, unit, max) = self.limit;
            let found = max - u64::from(self.ranges.total_available()) * unit + length as u64 * unit;
            let error = Error::from(ErrorKind::LimitExceeded { limit, found, max });
            if found > max { error } else { error.at("the room that is left is in pieces too small") }
        })
    }

    pub fn free(&mut self, range: Range<u32>) {
        self.ranges.free_range(range);
    }

    /// How much has been given out.
    pub fn used(&self) -> usize {
        self.ranges.initial_range().len() - self.ranges.total_available() as usize
    }
}

/// The host's copy of a table whose blocks come and go.
#[derive(Debug)]
pub(crate) struct Pool {
    /// Up to the highest block so far, and the padding that readers may fetch after it.
    pub texels: Vec<Texel>,
    /// What has been written since a device last took it. Nothing is noted until one has.
    pub changed: Option<Vec<Range<u32>>>,
    room: Room,
}

impl Pool {
    /// A pool of `bytes` in all, which starts with the `fixed` texels.
    pub fn new(mut fixed: Vec<Texel>, bytes: usize, limit: &'static str) -> Result<Self> {
        let (start, size) = (fixed.len(), size_of::<Texel>());
        check_limit(limit, ((start + LONGEST_RECORD + 1) * size) as u64, bytes as u64)?;
        // Memory that is reserved and not touched costs nothing, and then no block is ever copied again.
        fixed.try_reserve_exact(bytes / size - start).map_err(std::io::Error::from)?;
        fixed.resize(start + LONGEST_RECORD, Texel::default());
        let room = Room::new(start as u32..(bytes / size - LONGEST_RECORD) as u32, limit, size, bytes);
        Ok(Self { texels: fixed, changed: None, room })
    }

    pub fn take(&mut self, length: usize) -> Result<Range<u32>> {
        let range = self.room.take(length)?;
        self.texels.resize(self.texels.len().max(range.end as usize + LONGEST_RECORD), Texel::default());
        Ok(range)
    }

    pub fn insert(&mut self, block: &[Texel]) -> Result<Range<u32>> {
        self.take(block.len()).inspect(|range| self.write(range.start, block))
    }

    pub fn write<T: bytemuck::Pod>(&mut self, address: u32, items: &[T]) {
        let texels: &[Texel] = bytemuck::cast_slice(items);
        self.texels[address as usize..][..texels.len()].copy_from_slice(texels);
        self.changed.iter_mut().for_each(|changed| changed.push(address..address + texels.len() as u32));
    }

    pub fn free(&mut self, range: Range<u32>) {
        self.room.free(range);
    }

    pub fn used_bytes(&self) -> usize {
        self.room.used() * size_of::<Texel>()
    }
}

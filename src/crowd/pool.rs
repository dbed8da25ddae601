//! Texels that are given out in ranges.

use std::ops::Range;

use range_alloc::RangeAllocator;

use crate::compile::Texel;
use crate::compile::format::LONGEST_RECORD;
use crate::error::{Error, ErrorKind, Result, check_limit};

/// The host's copy of a table whose blocks come and go.
#[derive(Debug)]
pub(crate) struct Pool {
    /// Up to the highest block so far, and the padding that readers may fetch after it.
    pub texels: Vec<Texel>,
    /// What has been written since a device last took it. Nothing is noted until one has.
    pub changed: Option<Vec<Range<u32>>>,
    /// Gives out the smallest free range that will do, and joins neighbours when they are freed.
    ranges: RangeAllocator<u32>,
    /// What the limit is called in an error, and the bytes that it allows.
    limit: (&'static str, u64),
}

impl Pool {
    /// A pool of `bytes` in all, which starts with the `fixed` texels.
    pub fn new(mut fixed: Vec<Texel>, bytes: usize, limit: &'static str) -> Result<Self> {
        let (start, size) = (fixed.len(), size_of::<Texel>());
        check_limit(limit, ((start + LONGEST_RECORD + 1) * size) as u64, bytes as u64)?;
        // Memory that is reserved and not touched costs nothing, and then no block is ever copied again.
        fixed.try_reserve_exact(bytes / size - start).map_err(std::io::Error::from)?;
        fixed.resize(start + LONGEST_RECORD, Texel::default());
        let ranges = RangeAllocator::new(start as u32..(bytes / size - LONGEST_RECORD) as u32);
        Ok(Self { texels: fixed, changed: None, ranges, limit: (limit, bytes as u64) })
    }

    pub fn take(&mut self, length: usize) -> Result<Range<u32>> {
        let found = u32::try_from(length).ok().and_then(|length| self.ranges.allocate_range(length).ok());
        let range = found.ok_or_else(|| self.full(length))?;
        self.texels.resize(self.texels.len().max(range.end as usize + LONGEST_RECORD), Texel::default());
        Ok(range)
    }

    fn full(&self, length: usize) -> Error {
        let ((limit, max), size) = (self.limit, size_of::<Texel>() as u64);
        let found = max - u64::from(self.ranges.total_available()) * size + length as u64 * size;
        let error = Error::from(ErrorKind::LimitExceeded { limit, found, max });
        if found > max { error } else { error.at("the memory that is left is in pieces too small") }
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
        self.ranges.free_range(range);
    }

    pub fn used_bytes(&self) -> usize {
        (self.ranges.initial_range().len() - self.ranges.total_available() as usize) * size_of::<Texel>()
    }
}

//! Texels while they are put together: a whole table, or one block of it.

use bytemuck::Pod;
use glam::DVec4;

use super::format::{ADDRESS_MASK, Directory, LONGEST_RECORD, Texel, TimelineHeader};
use crate::error::{Result, check_limit};

#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    pub texels: Vec<Texel>,
}

impl Table {
    /// What every table starts with, and blank entries for `directory`.
    pub fn with_directory(directory: Directory) -> Result<Self> {
        let mut table = Self::default();
        let empty = TimelineHeader { keys: 1, stride: 0, start: 0.0, buckets_per_second: 0.0 };
        table.push(&[bytemuck::cast(empty), Texel::default()])?;
        table.push(&[DVec4::X, DVec4::Y, DVec4::Z].map(Texel::from))?;
        table.reserve(directory.end() as usize - table.texels.len())?;
        Ok(table)
    }

    /// Checks that a track word can address this many texels.
    pub fn check_size(texels: u64) -> Result<()> {
        let size = size_of::<Texel>() as u64;
        check_limit(
            "bytes of compiled clips",
            texels.saturating_mul(size),
            size * (u64::from(ADDRESS_MASK) + 1),
        )
    }

    /// Appends `count` zero texels and returns their address.
    pub fn reserve(&mut self, count: usize) -> Result<u32> {
        let address = self.make_room(count)?;
        self.texels.resize(address as usize + count, Texel::default());
        Ok(address)
    }

    /// Appends `texels` and returns their address.
    pub fn push(&mut self, texels: &[Texel]) -> Result<u32> {
        self.make_room(texels.len()).inspect(|_| self.texels.extend_from_slice(texels))
    }

    /// Appends `items`, with zeros up to a whole texel, and returns their address.
    pub fn push_items<T: Pod>(&mut self, items: &[T]) -> Result<u32> {
        let address = self.reserve(size_of_val(items).div_ceil(size_of::<Texel>()))?;
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut self.texels[address as usize..]);
        bytes[..size_of_val(items)].copy_from_slice(bytemuck::cast_slice(items));
        Ok(address)
    }

    /// The `T` that starts at `address`.
    pub fn item<T: Pod>(&mut self, address: u32) -> &mut T {
        let texels = &mut self.texels[address as usize..][..size_of::<T>() / size_of::<Texel>()];
        bytemuck::from_bytes_mut(bytemuck::cast_slice_mut(texels))
    }

    pub fn finish(mut self) -> Result<Vec<Texel>> {
        self.reserve(LONGEST_RECORD)?;
        self.texels.shrink_to_fit();
        Ok(self.texels)
    }

    /// Allocates `count` more texels, and returns the address of the first.
    pub fn make_room(&mut self, count: usize) -> Result<u32> {
        Self::check_size(self.texels.len() as u64 + count as u64)?;
        self.texels.try_reserve(count).map_err(std::io::Error::from)?;
        Ok(self.texels.len() as u32)
    }
}

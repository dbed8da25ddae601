//! Numbers, text and arrays as little-endian bytes.

use bytemuck::Pod;

use crate::error::{Error, Result};

/// An index that refers to nothing.
const NONE: u32 = u32::MAX;

/// Bytes while they are written.
#[derive(Default)]
pub(super) struct Sink(pub Vec<u8>);

impl Sink {
    pub fn u8(&mut self, value: u8) {
        self.0.push(value);
    }

    /// A count or an index, as 32 bits. A count beyond them makes its section too long, which is an error later.
    pub fn number(&mut self, value: usize) {
        self.word(u32::try_from(value).unwrap_or(NONE));
    }

    pub fn optional(&mut self, index: Option<usize>) {
        self.number(index.unwrap_or(usize::MAX));
    }

    pub fn text(&mut self, text: &str) {
        self.number(text.len());
        self.0.extend_from_slice(text.as_bytes());
    }

    /// A value that consists of 32-bit numbers.
    pub fn word<T: Pod>(&mut self, value: T) {
        self.words(&[value]);
    }

    pub fn words<T: Pod>(&mut self, values: &[T]) {
        let start = self.0.len();
        self.0.extend_from_slice(bytemuck::cast_slice(values));
        swap_if_big_endian(&mut self.0[start..]);
    }
}

/// Bytes that are still to be read. Nothing is allocated for a count until its bytes are known to be there.
pub(super) struct Source<'a>(pub &'a [u8]);

impl<'a> Source<'a> {
    #[inline]
    pub fn bytes(&mut self, count: usize) -> Result<&'a [u8]> {
        let left = self.0.len();
        (self.0.split_off(..count))
            .ok_or_else(|| Error::invalid(format!("it needs {count} more bytes, and its section has {left}")))
    }

    #[inline]
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        self.bytes(N).map(|bytes| std::array::from_fn(|index| bytes[index]))
    }

    #[inline]
    pub fn u8(&mut self) -> Result<u8> {
        self.array().map(u8::from_le_bytes)
    }

    #[inline]
    pub fn number(&mut self) -> Result<usize> {
        self.word::<u32>().map(|number| number as usize)
    }

    pub fn optional(&mut self) -> Result<Option<usize>> {
        self.word::<u32>().map(|index| (index != NONE).then_some(index as usize))
    }

    pub fn text(&mut self) -> Result<&'a str> {
        let length = self.number()?;
        str::from_utf8(self.bytes(length)?).map_err(|_| Error::invalid("a name is not UTF-8"))
    }

    /// A value that consists of 32-bit numbers.
    #[inline]
    pub fn word<T: Pod>(&mut self) -> Result<T> {
        let mut value: T = bytemuck::pod_read_unaligned(self.bytes(size_of::<T>())?);
        swap_if_big_endian(bytemuck::bytes_of_mut(&mut value));
        Ok(value)
    }

    pub fn words<T: Pod>(&mut self, count: usize) -> Result<Vec<T>> {
        let bytes = self.bytes(count.saturating_mul(size_of::<T>()))?;
        let mut values = Vec::from_iter(bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned));
        swap_if_big_endian(bytemuck::cast_slice_mut(&mut values));
        Ok(values)
    }

    /// The entry of `choices` whose place is the next byte.
    pub fn choice<T: Copy>(&mut self, what: &str, choices: &[T]) -> Result<T> {
        let code = self.u8()?;
        choices.get(usize::from(code)).copied().ok_or_else(|| unknown(what, code))
    }

    /// A count, and that many items. Each must take at least one byte.
    pub fn list<T>(&mut self, what: &str, mut read: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let count = self.number()?;
        let mut items = Vec::with_capacity(count.min(self.0.len() / size_of::<T>().max(1)));
        for index in 0..count {
            items.push(read(self).map_err(|error| error.at(format_args!("{what} {index}")))?);
        }
        Ok(items)
    }

    /// What `read` makes of these bytes, of which it must leave none.
    pub fn whole<T>(mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let value = read(&mut self)?;
        match self.0.len() {
            0 => Ok(value),
            left => Err(Error::invalid(format!("{left} bytes are left over at the end of its section"))),
        }
    }
}

pub(super) fn unknown(what: &str, code: u8) -> Error {
    Error::invalid(format!("there is no {what} with the code {code}"))
}

/// The code that [`Source::choice`] reads back as `value`.
pub(super) fn code_of<T: PartialEq>(value: T, choices: &[T]) -> u8 {
    choices.iter().position(|choice| *choice == value).map_or(u8::MAX, |code| code as u8)
}

#[inline]
fn swap_if_big_endian(words: &mut [u8]) {
    if cfg!(target_endian = "big") {
        words.chunks_exact_mut(4).for_each(<[u8]>::reverse);
    }
}

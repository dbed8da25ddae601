//! The header and the table of sections. The sections follow in the table's order, with nothing between them.
//!
//! ```text
//! header   magic (8 bytes) | version | bytes in the table | bytes in the file (8) | table's CRC | header's CRC
//! table    a count; then for each section: tag | flags (1 byte) | bytes | CRC | name
//! ```

use std::io::{Read, Seek, SeekFrom};

use super::bytes::{Sink, Source};
use super::sections::Kind;
use crate::error::{At, Error, ErrorKind, Result, check_limit};
use crate::limits::Limits;

/// The format version that this release writes. It reads this one and every earlier one.
pub const VERSION: u32 = 1;

const MAGIC: [u8; 8] = *b"ARCPOSE\0";
const HEADER_BYTES: usize = 32;

pub(super) const SKELETON: Kind = Kind::needed(b"SKEL");
pub(super) const SKIN: Kind = Kind::needed(b"SKIN");
pub(super) const MASK: Kind = Kind::needed(b"MASK");
pub(super) const MORPHS: Kind = Kind::optional(b"MRPH");
pub(super) const BINDING: Kind = Kind::optional(b"BIND");
pub(super) const MESH: Kind = Kind::optional(b"MESH");
pub(super) const PRIMITIVES: Kind = Kind::optional(b"PRIM");
pub(super) const UNDECODED: Kind = Kind::optional(b"LACK");
pub(super) const CLIP: Kind = Kind::needed(b"CLIP");
pub(super) const GRAPH: Kind = Kind::optional(b"GRPH");
pub(super) const KNOWN: [Kind; 10] =
    [SKELETON, SKIN, MASK, MORPHS, BINDING, MESH, PRIMITIVES, UNDECODED, CLIP, GRAPH];

/// A section's row in the table.
#[derive(Debug)]
pub(super) struct Entry {
    pub kind: Kind,
    /// A clip's name, which can thus be looked up without reading any clip. Other sections have none.
    pub name: String,
    start: u64,
    length: usize,
    checksum: u32,
}

/// A file while it is written.
#[derive(Default)]
pub(super) struct Builder {
    count: usize,
    rows: Sink,
    sections: Sink,
}

impl Builder {
    pub fn push(&mut self, kind: Kind, name: &str, write: impl FnOnce(&mut Sink)) -> Result<()> {
        let start = self.sections.0.len();
        write(&mut self.sections);
        let content = &self.sections.0[start..];
        check_limit("bytes in a section", content.len() as u64, u32::MAX.into()).at(|| kind.tag)?;
        kind.write(&mut self.rows);
        self.rows.number(content.len());
        self.rows.word(crc32fast::hash(content));
        self.rows.text(name);
        self.count += 1;
        Ok(())
    }

    pub fn finish(self) -> Result<Vec<u8>> {
        let (mut table, mut file) = (Sink::default(), Sink(MAGIC.into()));
        table.number(self.count);
        table.0.extend(self.rows.0);
        check_limit("bytes in the table of sections", table.0.len() as u64, u32::MAX.into())?;
        file.word(VERSION);
        file.number(table.0.len());
        file.0.extend(((HEADER_BYTES + table.0.len() + self.sections.0.len()) as u64).to_le_bytes());
        file.word(crc32fast::hash(&table.0));
        file.word(crc32fast::hash(&file.0));
        Ok([file.0, table.0, self.sections.0].concat())
    }
}

/// Reads the header and the table. Every section that it lists lies within the file.
pub(super) fn read_table(file: &mut (impl Read + Seek), limits: &Limits) -> Result<Vec<Entry>> {
    let (size, mut buffer) = (file.seek(SeekFrom::End(0))?, Vec::new());
    limits.check_file_bytes(size)?;
    read_at(file, 0, size.min(HEADER_BYTES as u64) as usize, &mut buffer)?;
    let (table_bytes, table_checksum) = check_header(&buffer, size)?;
    let mut end = HEADER_BYTES as u64 + table_bytes as u64;
    if end > size {
        return Err(Error::invalid("the table of sections is longer than the file"));
    }
    read_at(file, HEADER_BYTES as u64, table_bytes, &mut buffer)?;
    check_sum("the table of sections", &buffer, table_checksum)?;

    let row = |source: &mut Source<'_>| {
        let (kind, length, checksum) = (Kind::read(source)?, source.number()?, source.word()?);
        let start = end;
        end += length as u64;
        Ok(Entry { kind, name: source.text()?.into(), start, length, checksum })
    };
    let entries = Source(&buffer).whole(|source| source.list("row", row)).at(|| "the table of sections")?;
    if end != size {
        return Err(Error::invalid(format!("the sections end at byte {end}, and the file at byte {size}")));
    }
    Ok(entries)
}

/// Returns the length and the checksum of the table. The header is the same in every version.
fn check_header(header: &[u8], size: u64) -> Result<(usize, u32)> {
    // The last byte of the magic number is left to the checksum, which calls a change there by its name.
    if header.iter().zip(&MAGIC[..7]).any(|(found, expected)| found != expected) {
        return Err(Error::invalid("this is no .arcpose file"));
    } else if header.len() < HEADER_BYTES {
        return Err(ErrorKind::CutShort { found: size, expected: HEADER_BYTES as u64 }.into());
    }
    let mut source = Source(&header[MAGIC.len()..]);
    let (version, table_bytes): (u32, _) = (source.word()?, source.number()?);
    let (expected, table_checksum) = (u64::from_le_bytes(source.array()?), source.word()?);
    let what = match version {
        ..=VERSION => "the header".into(),
        _ => format!("the header, which claims the newer format version {version},"),
    };
    check_sum(&what, &header[..HEADER_BYTES - 4], source.word()?)?;
    if !header.starts_with(&MAGIC) || version == 0 {
        Err(Error::invalid("this is no .arcpose file"))
    } else if version > VERSION {
        let cause =
            format!("the file is newer than this release: its format version is {version}, not {VERSION}");
        Err(ErrorKind::Unsupported(cause).into())
    } else if size < expected {
        Err(ErrorKind::CutShort { found: size, expected }.into())
    } else if size > expected {
        Err(ErrorKind::Altered(format!("it has {size} bytes, and was written with {expected}")).into())
    } else {
        Ok((table_bytes, table_checksum))
    }
}

impl Entry {
    pub fn is(&self, kind: Kind) -> bool {
        self.kind.tag == kind.tag
    }

    /// The section's bytes, once they have passed their checksum.
    pub fn read<'a>(&self, file: &mut (impl Read + Seek), buffer: &'a mut Vec<u8>) -> Result<Source<'a>> {
        read_at(file, self.start, self.length, buffer)?;
        check_sum(self.kind.tag, buffer, self.checksum).map(|()| Source(buffer))
    }
}

/// `length` must be known to lie within the file.
fn read_at(file: &mut (impl Read + Seek), start: u64, length: usize, buffer: &mut Vec<u8>) -> Result<()> {
    buffer.clear();
    buffer.try_reserve(length).map_err(std::io::Error::from)?;
    file.seek(SeekFrom::Start(start))?;
    // The file may have shrunk since it was opened.
    match file.take(length as u64).read_to_end(buffer)? {
        read if read == length => Ok(()),
        read => {
            Err(ErrorKind::CutShort { found: start + read as u64, expected: start + length as u64 }.into())
        }
    }
}

fn check_sum(what: impl std::fmt::Display, bytes: &[u8], checksum: u32) -> Result<()> {
    if crc32fast::hash(bytes) == checksum {
        Ok(())
    } else {
        Err(ErrorKind::Altered(format!("{what} does not match its checksum")).into())
    }
}

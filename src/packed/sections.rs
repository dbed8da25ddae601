//! What the sections of a file, of a clip and of a mesh have in common: a tag, and whether a reader needs them.

use std::collections::BTreeSet;
use std::fmt;

use super::bytes::{Sink, Source};
use crate::error::{Error, ErrorKind, Result, check_limit};
use crate::limits::Limits;
use crate::warning::{Warning, WarningKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Tag(pub [u8; 4]);

impl fmt::Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "section {}", self.0.escape_ascii())
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Kind {
    pub tag: Tag,
    /// Whether a reader that does not know the tag may carry on without the section.
    pub is_optional: bool,
}

impl Kind {
    const OPTIONAL: u8 = 1;

    pub const fn needed(tag: &[u8; 4]) -> Self {
        Self { tag: Tag(*tag), is_optional: false }
    }

    pub const fn optional(tag: &[u8; 4]) -> Self {
        Self { tag: Tag(*tag), is_optional: true }
    }

    pub fn write(self, sink: &mut Sink) {
        sink.0.extend(self.tag.0);
        sink.u8(if self.is_optional { Self::OPTIONAL } else { 0 });
    }

    pub fn read(source: &mut Source<'_>) -> Result<Self> {
        Ok(Self { tag: Tag(source.array()?), is_optional: source.u8()? & Self::OPTIONAL != 0 })
    }

    /// Checks that a section which this release does not know may be skipped.
    pub fn check_skipped(self) -> Result<()> {
        if self.is_optional {
            return Ok(());
        }
        let cause =
            format!("the file is newer than this release: it needs {}, which is unknown here", self.tag);
        Err(ErrorKind::Unsupported(cause).into())
    }

    /// Appends a section within a clip or a mesh.
    pub fn nest(self, sink: &mut Sink, write: impl FnOnce(&mut Sink)) {
        let mut content = Sink::default();
        write(&mut content);
        self.write(sink);
        sink.number(content.0.len());
        sink.0.append(&mut content.0);
    }
}

/// What one read has used of its limits, and what it has skipped.
pub(super) struct Tally {
    pub limits: Limits,
    keys: u64,
    bytes: u64,
    skipped: BTreeSet<Tag>,
}

impl Tally {
    pub fn new(limits: Limits) -> Self {
        Self { limits, keys: 0, bytes: 0, skipped: BTreeSet::new() }
    }

    pub fn add_keys(&mut self, keys: u64) -> Result<()> {
        self.keys = self.keys.saturating_add(keys);
        self.limits.check_keys(self.keys)
    }

    pub fn add_bytes(&mut self, bytes: usize) -> Result<()> {
        self.bytes = self.bytes.saturating_add(bytes as u64);
        check_limit("decoded bytes", self.bytes, self.limits.decoded_bytes)
    }

    pub fn skip(&mut self, kind: Kind) -> Result<()> {
        self.skipped.insert(kind.tag);
        kind.check_skipped()
    }

    /// The sections that fill the rest of a clip or a mesh: each of `known`, if it is there.
    pub fn nested<'a, const N: usize>(
        &mut self,
        source: &mut Source<'a>,
        known: [Kind; N],
    ) -> Result<[Option<Source<'a>>; N]> {
        let mut found = [const { None }; N];
        while !source.0.is_empty() {
            let (kind, length) = (Kind::read(source)?, source.number()?);
            let content = Source(source.bytes(length).map_err(|error| error.at(kind.tag))?);
            match known.iter().position(|own| own.tag == kind.tag) {
                Some(index) if found[index].is_some() => return Err(repeated(kind.tag)),
                Some(index) => found[index] = Some(content),
                None => self.skip(kind)?,
            }
        }
        Ok(found)
    }

    pub fn warning(&self) -> Option<Warning> {
        let first = self.skipped.first()?;
        let others = match self.skipped.len() - 1 {
            0 => String::new(),
            count => format!(", as are {count} more kinds of section"),
        };
        Some(Warning::new(
            WarningKind::LeftOut,
            format!("{first} is from a newer release and is left out{others}"),
        ))
    }
}

pub(super) fn repeated(tag: Tag) -> Error {
    Error::invalid(format!("{tag} comes twice"))
}

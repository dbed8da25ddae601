//! JSON values that know their path and their line.
//!
//! Each is a slice of the file, which is parsed one level at a time. Keys keep their order and their repeats.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::error::{At, Error, Result};
use crate::graph::limits::{NAME_BYTES, check_count};
use crate::graph::names;

#[derive(Clone)]
pub(super) struct Value<'a> {
    file: &'a str,
    /// A part of `file`, with no space at either end.
    text: &'a str,
    path: String,
}

/// The fields of an object, each of which is known and comes once.
pub(super) struct Fields<'a> {
    object: Value<'a>,
    entries: Vec<(String, Value<'a>)>,
}

impl<'a> Value<'a> {
    pub fn parse(file: &'a str) -> Result<Self> {
        let root = serde_json::from_str::<&RawValue>(file).map_err(|error| {
            let (cause, line, column) = (error.to_string(), error.line(), error.column());
            let cause = cause.trim_end_matches(&format!(" at line {line} column {column}"));
            Error::invalid(format!("this is no JSON: {cause}")).at(format!("line {line}, column {column}"))
        })?;
        Ok(Self { file, text: root.get(), path: String::new() })
    }

    pub fn place(&self) -> String {
        self.place_of(&self.path)
    }

    fn place_of(&self, path: &str) -> String {
        let start = self.text.as_ptr().addr() - self.file.as_ptr().addr();
        let line = 1 + self.file.bytes().take(start).filter(|&byte| byte == b'\n').count();
        if path.is_empty() { format!("line {line}") } else { format!("line {line}: {path}") }
    }

    pub fn error(&self, cause: impl fmt::Display) -> Error {
        Error::invalid(cause).at(self.place())
    }

    /// The value as a `T`. `expected` says what that is, for an error.
    pub fn get<T: Deserialize<'a>>(&self, expected: &str) -> Result<T> {
        serde_json::from_str(self.text).map_err(|_| {
            let start = String::from_iter(self.text.chars().take(40).take_while(|&c| c != '\n'));
            let more = if start.len() < self.text.len() { "…" } else { "" };
            self.error(format!("expected {expected}, found {start}{more}"))
        })
    }

    pub fn is_string(&self) -> bool {
        self.text.starts_with('"')
    }

    pub fn is_bool(&self) -> bool {
        matches!(self.text, "true" | "false")
    }

    fn is_list(&self) -> bool {
        self.text.starts_with('[')
    }

    pub fn list(&self) -> Result<impl Iterator<Item = Self> + use<'a>> {
        let (items, Self { file, path, .. }) = (self.get::<Vec<&RawValue>>("a list")?, self.clone());
        let item = move |(index, own): (usize, &'a RawValue)| Self {
            file,
            text: own.get(),
            path: format!("{path}[{index}]"),
        };
        Ok(items.into_iter().enumerate().map(item))
    }

    /// The items of a list, or else the value itself.
    pub fn one_or_more<T>(&self, read: impl Fn(&Self) -> Result<T>) -> Result<Vec<T>> {
        if self.is_list() { self.list()?.map(|item| read(&item)).collect() } else { Ok(vec![read(self)?]) }
    }

    /// The keys and values of an object.
    pub fn entries(&self) -> Result<Vec<(String, Self)>> {
        let entry = |(key, own): (String, &'a RawValue)| {
            check_count("bytes in a name", key.len(), NAME_BYTES).at(|| self.place())?;
            let path = if self.path.is_empty() { key.clone() } else { format!("{}.{key}", self.path) };
            Ok((key, Self { file: self.file, text: own.get(), path }))
        };
        self.get::<Entries<'a>>("an object")?.0.into_iter().map(entry).collect()
    }

    pub fn fields(&self, known: &[&str]) -> Result<Fields<'a>> {
        let entries = self.entries()?;
        for (index, (key, value)) in entries.iter().enumerate() {
            names::find("field", key, known.iter().copied()).at(|| value.place())?;
            if entries[..index].iter().any(|(earlier, _)| earlier == key) {
                return Err(value.error("this field comes twice"));
            }
        }
        Ok(Fields { object: self.clone(), entries })
    }

    /// The value within this one, one level down, that `path` is or lies in.
    fn towards(&self, path: &str) -> Option<Self> {
        let leads = |child: &Self| {
            path.strip_prefix(&child.path).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
        };
        match self.text.bytes().next()? {
            b'[' => self.list().ok()?.find(leads),
            // A name may have a dot in it, so the longest match is the one.
            b'{' => (self.entries().ok()?.into_iter().map(|(_, child)| child))
                .filter(leads)
                .max_by_key(|child| child.path.len()),
            _ => None,
        }
    }
}

impl<'a> Fields<'a> {
    pub fn optional(&self, key: &str) -> Option<&Value<'a>> {
        self.entries.iter().find(|(own, _)| own == key).map(|(_, value)| value)
    }

    pub fn needed(&self, key: &str) -> Result<&Value<'a>> {
        self.optional(key).ok_or_else(|| self.object.error(format!("the field {key:?} is missing")))
    }
}

/// `path` after its line in `file`, or after that of the nearest value around it that the file has.
pub(crate) fn place(file: &str, path: &str) -> String {
    let around = std::iter::successors(Value::parse(file).ok(), |value| value.towards(path));
    around.last().map_or_else(|| path.into(), |value| value.place_of(path))
}

struct Entries<'a>(Vec<(String, &'a RawValue)>);

impl<'a> Deserialize<'a> for Entries<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Entries<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}

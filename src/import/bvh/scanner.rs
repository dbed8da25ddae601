//! Words, numbers and line numbers.

use crate::error::{Error, Result};
use crate::import::text::excerpt;

pub(super) struct Scanner<'a> {
    rest: &'a str,
    /// The line that `rest` starts on, from 1.
    pub line: usize,
    /// The line of the first decimal comma.
    pub first_comma: Option<usize>,
    /// The line of the first number that was skipped.
    pub first_skipped: Option<usize>,
}

fn ends_line(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text, line: 1, first_comma: None, first_skipped: None }
    }

    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::invalid(message).at(format_args!("line {}", self.line))
    }

    pub fn unexpected(&self, expected: &str, found: &str) -> Error {
        let found = if found.is_empty() { "the end of the file".into() } else { excerpt(found) };
        self.error(format_args!("expected {expected}, found {found}"))
    }

    /// Skips to the next word, and says whether there is one.
    pub fn has_word(&mut self) -> bool {
        while !self.has_word_on_line() && !self.rest.is_empty() {
            self.take(if self.rest.starts_with("\r\n") { 2 } else { 1 });
            self.line += 1;
        }
        !self.rest.is_empty()
    }

    /// Skips blanks, and says whether the line goes on.
    #[inline]
    pub fn has_word_on_line(&mut self) -> bool {
        if let [b' ', b'!'..=b'~', ..] = self.rest.as_bytes() {
            self.take(1);
            return true;
        }
        self.rest = self.rest.trim_start_matches(|c: char| c.is_whitespace() && c != '\n' && c != '\r');
        self.rest.bytes().next().is_some_and(|byte| !ends_line(byte))
    }

    /// The next word, or nothing at the end. A brace or a colon is a word of its own.
    pub fn word(&mut self) -> &'a str {
        self.has_word();
        let end = self.rest.find(|c: char| c.is_whitespace() || "{}:".contains(c));
        self.take(end.map_or(self.rest.len(), |end| end.max(1)))
    }

    /// Takes the next word if it is `keyword`, in any case.
    pub fn accept(&mut self, keyword: &str) -> bool {
        self.has_word();
        let before = self.rest;
        let found = self.word().eq_ignore_ascii_case(keyword);
        if !found {
            self.rest = before;
        }
        found
    }

    pub fn expect(&mut self, keyword: &str) -> Result<()> {
        let word = self.word();
        if word.eq_ignore_ascii_case(keyword) { Ok(()) } else { Err(self.unexpected(keyword, word)) }
    }

    /// The rest of the line, up to a brace that opens a block.
    pub fn name(&mut self) -> &'a str {
        let bytes = self.rest.as_bytes();
        let keyword = |i: usize| bytes.get(i..i + 6).is_some_and(|word| word.eq_ignore_ascii_case(b"OFFSET"));
        let opens = |i: usize| {
            bytes[i] == b'{' && (bytes.get(i + 1).is_none_or(u8::is_ascii_whitespace) || keyword(i + 1))
        };
        self.take((0..bytes.len()).find(|&i| ends_line(bytes[i]) || opens(i)).unwrap_or(bytes.len())).trim()
    }

    /// The next word as a number that f32 can hold.
    pub fn number(&mut self) -> Result<f64> {
        self.has_word();
        self.number_here()
    }

    /// Skips any more numbers on this line.
    pub fn skip_numbers(&mut self) -> Result<()> {
        while self.has_word_on_line()
            && self.rest.starts_with(|c: char| c.is_ascii_digit() || "+-.,".contains(c))
        {
            self.first_skipped.get_or_insert(self.line);
            self.number_here()?;
        }
        Ok(())
    }

    /// As [`Self::number`], where the scanner stands at a word.
    #[inline]
    pub fn number_here(&mut self) -> Result<f64> {
        if let Ok((value, length)) = fast_float2::parse_partial::<f64, _>(self.rest)
            && self.rest.as_bytes().get(length).is_none_or(u8::is_ascii_whitespace)
            && (value as f32).is_finite()
        {
            self.take(length);
            return Ok(value);
        }
        self.odd_number()
    }

    #[cold]
    fn odd_number(&mut self) -> Result<f64> {
        let word = self.word();
        if word.contains(',') {
            self.first_comma.get_or_insert(self.line);
        }
        // "1," is an item of a list, not a number with a decimal comma.
        let value = fast_float2::parse::<f64, _>(word.replacen(',', ".", 1)).ok();
        (value.filter(|&value| (value as f32).is_finite() && !word.ends_with(',')))
            .ok_or_else(|| self.unexpected("a finite number", word))
    }

    #[inline]
    fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest;
        taken
    }
}

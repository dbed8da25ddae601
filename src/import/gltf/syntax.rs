//! JSON as exporters write it, which is not always JSON.

use serde_json::Value;

use crate::error::{Error, Result};
use crate::import::repairs::Repairs;
use crate::warning::WarningKind;

/// Stands for a number that is not finite, which a JSON value cannot hold. It is infinite as an f32, so
/// it is an error wherever a pose needs it.
pub(crate) const NOT_FINITE: f64 = f64::MAX;

/// Parses `text`. If it is not JSON, the numbers and strings that break the grammar are mended first.
pub(super) fn parse(text: &str, repairs: &mut Repairs) -> Result<Value> {
    serde_json::from_str(text)
        .or_else(|_| serde_json::from_str(&mended(text, repairs)))
        .map_err(|error| Error::invalid(format!("bad JSON: {error}")))
}

fn mended(text: &str, repairs: &mut Repairs) -> String {
    let ends_word = |c: char| c.is_whitespace() || "\"{}[]:,".contains(c);
    let (mut out, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(first) = rest.chars().next() {
        let offset = text.len() - rest.len();
        let place = || format!("line {}", 1 + text[..offset].matches('\n').count());
        let length = if first == '"' {
            let (length, changed) = copy_string(rest, &mut out);
            if changed {
                let message =
                    "a string has a character or an escape that JSON forbids, and is read as it stands";
                repairs.note(WarningKind::Repaired, message, place);
            }
            length
        } else {
            let word = &rest[..rest.find(ends_word).unwrap_or(rest.len()).max(first.len_utf8())];
            if is_not_finite(word) {
                repairs.note(WarningKind::LeftOut, "a number that is not finite is left out", place);
                out.push_str(&format!("{NOT_FINITE:e}"));
            } else {
                out.push_str(word);
            }
            word.len()
        };
        rest = &rest[length..];
    }
    out
}

/// Whether a word is NaN or an infinity as Python, JavaScript or a C library prints it, or is beyond f64.
fn is_not_finite(word: &str) -> bool {
    let digits = word.trim_start_matches(['+', '-']);
    word.parse::<f64>().is_ok_and(|value| !value.is_finite())
        || digits.starts_with("nan(")
        || digits.starts_with("1.#")
}

/// Copies the string that `text` starts with. Returns its length in `text`, and whether it was mended.
fn copy_string(text: &str, out: &mut String) -> (usize, bool) {
    let code_unit = |at: usize| {
        let digits = text.get(at..at + 6)?.strip_prefix("\\u")?;
        u16::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
    };
    let (mut at, mut changed) = (1, false);
    out.push('"');
    while let Some(next) = text[at..].chars().next() {
        let is_escape = || matches!(text.as_bytes().get(at + 1), Some(byte) if b"\"\\/bfnrt".contains(byte));
        let (length, replacement) = match (next, code_unit(at)) {
            (_, Some(0xd800..0xdc00)) if matches!(code_unit(at + 6), Some(0xdc00..0xe000)) => (12, None),
            // Half of a surrogate pair is how Python writes a byte that it could not decode.
            (_, Some(0xd800..0xe000)) => (6, Some(char::REPLACEMENT_CHARACTER)),
            (_, Some(_)) => (6, None),
            ('\\', _) if is_escape() => (2, None),
            ('\\' | '\0'..' ', _) => (1, Some(next)),
            _ => (next.len_utf8(), None),
        };
        match replacement {
            Some(character) => out.push_str(&format!("\\u{:04x}", u32::from(character))),
            None => out.push_str(&text[at..at + length]),
        }
        (at, changed) = (at + length, changed || replacement.is_some());
        if next == '"' {
            break;
        }
    }
    (at, changed)
}

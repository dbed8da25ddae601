//! Looking names up, with a near one to offer where there is none.

use super::limits::{NAME_BYTES, check_count};
use crate::error::{Error, ErrorKind, Result, find_name};

/// The index of the one item called `name`.
pub(super) fn find<'a>(
    what: &'static str,
    name: &str,
    names: impl Iterator<Item = &'a str> + Clone,
) -> Result<usize> {
    find_name(what, name, names.clone()).map_err(|error| match error.kind() {
        ErrorKind::NotFound { .. } => {
            let nearest = nearest(name, names).map(String::from);
            ErrorKind::UnknownName { what, name: name.into(), nearest }.into()
        }
        _ => error,
    })
}

/// Checks a name that a graph gives to something, beside the `earlier` ones of its kind.
pub(super) fn check_new<'a>(
    what: &str,
    name: &str,
    mut earlier: impl Iterator<Item = &'a str>,
) -> Result<()> {
    check_count("bytes in a name", name.len(), NAME_BYTES)?;
    if name.is_empty() {
        Err(Error::invalid(format!("a {what} needs a name")))
    } else if earlier.any(|other| other == name) {
        Err(Error::invalid(format!("two {what}s are named {name:?}")))
    } else {
        Ok(())
    }
}

/// The name that `wanted` is most likely a slip for: one a few letters away, or else one that contains it.
fn nearest<'a>(wanted: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let letters = |name: &str| Vec::from_iter(name.chars().flat_map(char::to_lowercase).take(NAME_BYTES));
    let wanted = letters(wanted);
    let scored = names.filter_map(|name| {
        let own = letters(name);
        let edits = edits(&wanted, &own);
        let is_close = edits <= (wanted.len() / 3).max(1);
        let is_part = wanted.len() >= 3 && own.windows(wanted.len()).any(|part| part == wanted);
        (is_close || is_part).then_some(((!is_close, edits), name))
    });
    scored.min_by_key(|&(score, _)| score).map(|(_, name)| name)
}

/// The fewest insertions, deletions, replacements and swaps of neighbours that turn `a` into `b`.
fn edits(a: &[char], b: &[char]) -> usize {
    let (mut older, mut last) = (Vec::new(), Vec::from_iter(0..=b.len()));
    for i in 0..a.len() {
        let mut row = vec![i + 1];
        for j in 0..b.len() {
            let plain = (last[j] + usize::from(a[i] != b[j])).min(last[j + 1] + 1).min(row[j] + 1);
            let is_swap = i > 0 && j > 0 && a[i] == b[j - 1] && a[i - 1] == b[j];
            row.push(if is_swap { plain.min(older[j - 1] + 1) } else { plain });
        }
        older = std::mem::replace(&mut last, row);
    }
    last[b.len()]
}

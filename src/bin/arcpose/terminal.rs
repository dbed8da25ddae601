//! Text for people. Names come from files, so nothing printed here can steer a terminal.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use arcpose::{Warning, WarningKind};

use crate::escape::plain;
use crate::fault::Outcome;

/// Prints a line of results.
macro_rules! say {
    ($($format:tt)*) => {
        $crate::terminal::result(&format!($($format)*))
    };
}
pub(crate) use say;

pub fn result(line: &str) -> Outcome {
    Ok(writeln!(std::io::stdout(), "{}", plain(line))?)
}

pub fn json(value: &impl serde::Serialize) -> Outcome {
    let mut out = std::io::BufWriter::new(std::io::stdout().lock());
    serde_json::to_writer(&mut out, value).map_err(std::io::Error::from)?;
    Ok(writeln!(out).and_then(|()| out.flush())?)
}

pub fn error(message: &str) {
    // There is nowhere left to report a failure to write here.
    let _ = writeln!(std::io::stderr(), "error: {}", plain(message));
}

/// Says what is being done. It is no result, so it goes to standard error.
pub fn note(message: &str) {
    let _ = writeln!(std::io::stderr(), "{}", plain(message));
}

/// Prints a warning, unless it has been printed already.
pub fn warning(message: &str) {
    static PRINTED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if PRINTED.lock().unwrap_or_else(PoisonError::into_inner).insert(message.into()) {
        let _ = writeln!(std::io::stderr(), "warning: {}", plain(message));
    }
}

/// Prints warnings about `file`. One choice of curve can make every track doubtful, so those are cut short.
pub fn warnings(file: Option<&Path>, warnings: &[Warning]) {
    const SHOWN: usize = 5;
    let place = file.map_or(String::new(), |file| format!("{}: ", file.display()));
    let (curves, others): (Vec<_>, Vec<_>) =
        warnings.iter().partition(|w| matches!(w.kind(), WarningKind::StaysOpen | WarningKind::LongArc));
    others.iter().chain(curves.iter().take(SHOWN)).for_each(|found| warning(&format!("{place}{found}")));
    if curves.len() > SHOWN {
        warning(&format!("{place}{} more tracks like these; `info --json` lists all", curves.len() - SHOWN));
    }
}

/// `count` and its noun, which takes an s unless there is one.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

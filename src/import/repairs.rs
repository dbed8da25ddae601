//! One warning for each kind of repair, however often it is made.

#[cfg(feature = "gltf")]
use crate::error::{ErrorKind, Result};
use crate::warning::{Warning, WarningKind};

#[derive(Default)]
pub(super) struct Repairs(Vec<Repair>);

struct Repair {
    kind: WarningKind,
    message: &'static str,
    first_place: String,
    others: usize,
}

impl Repairs {
    pub fn note(&mut self, kind: WarningKind, message: &'static str, place: impl FnOnce() -> String) {
        match self.0.iter_mut().find(|repair| repair.message == message) {
            Some(repair) => repair.others += 1,
            None => self.0.push(Repair { kind, message, first_place: place(), others: 0 }),
        }
    }

    pub fn into_warnings(self) -> impl Iterator<Item = Warning> {
        self.0.into_iter().map(|Repair { kind, message, first_place, others }| {
            let others = if others > 0 { format!(" and {others} more") } else { String::new() };
            Warning::new(kind, message).at(first_place + &others)
        })
    }
}

/// Sorts the faults of a part that an import can do without. Only going over a limit is the outer error.
#[cfg(feature = "gltf")]
pub(super) fn unless_over_limit<T>(result: Result<T>) -> Result<Result<T>> {
    match result {
        Err(error) if matches!(error.kind(), ErrorKind::LimitExceeded { .. }) => Err(error),
        other => Ok(other),
    }
}
